.\" No paragraph macro starts it, and it uses ms's registers and private names.
.nr FL \n[LL]
.nr H2 1
.de NE
.B "\\$1"
..
.de BP
.I "\\$1"
..
.de PT
.tl \\*[pg*OH]
..
.sp 2
.ce
A Title Made by Hand
.mk
Left, at \n[LL] and \n[.p].
.br
.rt
.ti 4i
Right.
.NH
First
.NH 2
Second
.par@reset
Reset at depth \n[nh*hl].
.NE own
.BP macros
.ne 2
.am DS
.ft CR
..
.DS
fixed
.DE
.eo
.nf
a \backslash
.sp
.in 1i
and \another
.ne 2
.fi
.ec
.cc #
.not a request
#br
#cc
.ec @
@fBbold@fP
.sp @n(.vu
.ec
.LP
.if 1 \{.ne 2 lines
.bp \}
Braces and remarks.
.de end
.LP
The end.
..
.bp
.TS
lx r.
left	right
.TE
.em end
