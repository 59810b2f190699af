.\" Each of ms's own macros, on pages that end only where the document says.
.nr PS 11
.nr VS 13
.nr GROWPS 3
.nr PSINCR 1.5p
.ds LH Tides
.ds RF \\*[DY]
.ND 1 May 1900
.TL
On the Keeping of a Tide Gauge in a Small Harbour, with Some Remarks on Weed
.AU
A. Writer
.AI
The Quay
.AU
B. Reader
.AB
A float in a pipe, a pen and a clock are enough to record the tide.
.PP
These notes say where to put them.
.AE
.NH
The well
.PP
The sea is never still enough to measure, and a pen that followed every wave would only black the paper.
.B Bold ,
.I italic ),
.BI both
and
.CW fixed ;
.UL under
and
.BX boxed .
.SM
small
.LG
large
.NL
x\*{2\*}, \*Qquoted\*U \*- and \*'e.
.NH 2
The inlet
.LP
Flush left.
.IP (a) 6n
A tag that fits, and then enough words to run on to a second line of the same indented paragraph.
.RS
.IP "A tag that is too long"
Nested.
.RE
.IP
No tag.
.QP
A quotation, which is narrower than the text on both of its sides, as a second line will show.
.XP
A hanging paragraph, which also needs to be long enough to have a second line under its first.
.QS
Between QS and QE.
.QE
.bp
.NH S 4 2
Renumbered
.SH 2
Unnumbered
.PP
Before a display:
.DS
indented
.DE
.DS C
centred
and kept
.DE
.PP
Spaces add up.
.br
.DS B
a block
that is centred
.DE
.RD
right
.DE
.ID 1i
further in
.DE
.bp
.B1
.LP
In a box.
.B2
.KS
.LP
Kept.
.sp 1i
And its caption.
.KE
This float fits where it is cited,
.sp .5
.KF
.DS L
so it stays
.DE
.KE
and the text goes on.
.EQ I (1)
h(t) ~=~ sum from k a sub k cos ( omega sub k t )
.EN
.TS H
center box;
lb | lb
l | n.
Name	Hours
_
.TH
moon	12.42
T{
the sun, in a block
T}	12.0
.TE
.PS
box "pipe"; arrow; circle "pen"
.PE
.PP
Back
.sp -1
.ti 3i
up.
.XS
The well
.XA 7 4n
The inlet
.XA no
Unnumbered
.XE
.2C
.LP
One line.
.1C
.LP
One column again, on a new page.
.TC
