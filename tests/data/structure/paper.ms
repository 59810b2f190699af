.TL
A plain paper\**
.FS
Title note.
.FE
.AU
A. Writer
.AI
Some Place
.AB
Abstract text.
.AE
.EQ
delim $$
.EN
.NH
Opening
.XS
Opening
.XE
.PP
Text with $x sup 2$ and a note\** here.
.FS
The note.
.FE
.IP 1.
First item
.RS
.IP \(bu
Nested
.RE
.IP "Long label here"
Second
.IP
More of second.
.PP
After.
.EQ C (1)
a over b
.EN
.TS H
box;
cb s cb
l n l.
Head	H2
_
.TH
a	1.5	T{
long text
T}
\^	2	x $a$
.TE
.KF
.PS
box "in"; arrow; box
.PE
.ce
Figure 1. Boxes.
.KE
.DS
.ft CR
int main()
  return;
.ft
.DE
.rs
.bp
.NH 2
Detail
.XS
Detail
.XE
.LP
See
.URL https://example.org/a the\ site .
.TC
