.\" Text, a table, equations, arcs and splines.  sample.out is made from this by
.\"   groff -Z -Tpdf -p -t -e -ms sample.ms | grep -v "^x F" > sample.out
.\" and tympan groff -p -t -e -ms sample.ms > sample.pdf goes all the way.
.nr LL 4.6i
.nr PO 0.7i
.nr HM 0.5i
.nr FM 0.5i
.pl 6.6i
.ds CH
.defcolor ink rgb #a02010
.defcolor felt rgb #f3e3c3
.EQ
delim $$
.EN
.LP
.device papersize=6i,6.6i
.pdfinfo /Title Packing the Tympan
.ce
\s[18]\m[ink]Packing the Tympan\m[]\s0
.sp 0.5
.pdfbookmark 1 The press
.PP
On a hand press the sheet never touches the printer's fingers once it is laid.
It lies on the \fItympan\fP, a frame covered with fine parchment, which folds down over
the inked type and is run under the platen.
The packing inside decides the impression: too soft, and the letters are
squashed; too hard, and the first flaw in the type will show.
.PS
linethick = 0.8
Bed: box wid 1.7 ht 0.14 shaded "felt"
"bed" at Bed.s below
box wid 1.1 ht 0.07 fill 1 with .s at Bed.n
Hinge: circle rad 0.03 at Bed.ne
line from Hinge up 0.95 right 0.75 thick 3 outlined "ink"
"  tympan" ljust at last line.end
arc -> from Hinge + (0.48,0.76) to Hinge + (-0.86,0.26) rad 0.9 dashed
Sheet: "sheet" at Hinge + (1.75,0.05)
spline -> from Sheet + (-0.2,0) left 0.4 then up 0.45 left 0.2 then left 0.5
.PE
.pdfbookmark 1 The pressure
.PP
If the bar is pulled with a force $F$ at a radius $r$, and the screw has a pitch $p$,
then a form of area $A$ gets a mean pressure
.EQ
P ~=~ {2 pi r F} over {p A} , ~~~~ roman "and sinks by" ~~~~
d ~=~ sqrt { P over E } ~ sum from {i = 1} to n t sub i
.EN
into packing of stiffness $E$, made of $n$ layers $t sub i$ thick.
.TS
center box tab(:);
lb | cb cb
l | n n.
Packing:Layers:Thickness (mm)
_
Woollen blanket:1:2.5
Damp paper:12:1.25
Pressboard and tissue:3:0.875
.TE
.PP
A na\[:i]ve pressman adds packing until the faint corner prints.
A good one patches that corner alone\[em]with \f[CR]tissue\fP, \fBone leaf at a time\fP.
