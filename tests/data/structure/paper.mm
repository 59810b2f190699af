.TL
Memo title
.AU "A. Writer" AW
.MT 4
.H 1 Intro
Text\*F here.
.FS
Note.
.FE
.H 3 "Run in"
and the text goes on.
.AL
.LI
One
.BL
.LI
Inner
.LE
.LI
Two
.LE
.P
End
.TC
