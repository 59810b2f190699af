.\" A cover, and page numbers and titles that the document changes.
.RP
.OH 'Odd''%'
.EH '%''Even'
.DA Today
.TL
A Report
.AU
A. Writer
.AB no
On the cover.
.AE
.LP
The first page.
.de HD
.tl ''a second head''
.sp
..
.nr PO 1.5i
.bp
This page is numbered \n%.
.po +.5i
.LP
Moved for one page.
.nr HM 1.5i
.nr FM 2i
.af PN I
.pn +5
.bp
.rs
.sp |4i
Low on page \n(PN.
.af PN 1
.bp 20
.if e \{\
\&
.bp
.\}
On an odd page.
.de BT
.tl 'own foot \\n%'''
..
.bp
