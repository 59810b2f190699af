.\" A worked example of the -mpm macros.  Format it with
.\"
.\"     tympan groff -p -t -e -mpm makeup.ms > makeup.pdf
.\"
.\" and try --makeup optimal, --report - and --report spreads.png.  The few lines
.\" that -ms does not know are pointed out; it ignores them.
.pl 8.3i
.X papersize=5.5i,8.3i
.nr PO .7i
.nr LL 4.1i
.nr HM .9i
.nr FM .8i
.\" FIRSTMARK is the first .MARK on the page.
.OH '\fI\E*[FIRSTMARK]\fP''%'
.EH '%''\fIKeeping a Tide Gauge\fP'
.de Section
.  NH
\\$1
.  MARK \\$1
.  XS
\\*[SN] \\$1
.  XE
..
.EQ
delim $$
.EN
.TL
Keeping a Tide Gauge
.AU
Notes for a small harbour
.AB no
A float in a pipe, a pen and a clock are enough to record the tide.
These notes say where to put them, how to read the trace,
and what to do when it goes wrong.
.AE
.Section "The stilling well"
.PP
The sea is never still enough to measure.
Every wave lifts the surface by more than the tide does in ten minutes,
and a pen that followed it would only black the paper.
The cure is a stilling well: an upright pipe, closed at the foot but for one small hole.\**
.FS
A hole a tenth as wide as the pipe is usual.
A smaller one stills the water better, and is sooner stopped by weed.
.FE
Water cannot pass the hole fast enough for a wave to matter,
yet it has hours in which to follow the tide.
Figure\~1
.\" A figure may be cited by name, and may say where on the page it wants to be.
.CITE well
shows the arrangement.
.KF top bottom
.LABEL well
.PS
Pipe: box wid .35 ht 1.3
box "float" wid .33 ht .16 at Pipe.c
line from last box.n up .8
Wheel: circle rad .1 with .w at Here
Drum: box "drum" wid .5 ht .3 with .w at Wheel.e + (.5, 0)
line -> from Wheel.e to Drum.w
spline from Pipe.w + (-1, 0) right .25 up .1 then right .25 down .2 then right .25 up .2 then to Pipe.w
"sea" at Pipe.w + (-.5, -.25)
line <- from Pipe.se + (0, .1) right .4
" inlet" ljust
.PE
.ce
Figure 1.  A float gauge in its well.
.KE
.PP
Fix the pipe to something that will outlast you.
A stone quay is best, and a timber pile will do;
a pontoon, which rises with the tide, is the one place that is of no use at all.
The hole must lie below the lowest water of the year and well above the mud.
Keep away from the mouth of a stream, since fresh water is lighter than salt
and will stand higher in the pipe than the sea does outside it.
.PP
Beside the well, screw a painted staff to the wall.
The gauge only tells how far the water has moved;
the staff tells where it is.
Read it on every visit, and write the height and the time on the chart.
.Section "Reading the trace"
.PP
On most coasts the pen draws two crests a day, each some fifty minutes later than the day before.
The height at a time $t$ is very nearly a sum of a few regular swings,
.EQ C (1)
h(t) ~=~ h sub 0 ~+~ sum from k a sub k cos ( omega sub k t - phi sub k )
.EN
whose speeds $omega sub k$ are set by the sun and moon and are the same everywhere.
Only the sizes and the delays belong to your harbour.
A month of good record will separate the chief of them, and a year nearly all.\**
.FS
Two swings can be told apart once one has gained a whole turn on the other.
For the two largest that takes a fortnight, which is why spring tides come twice a month.
.FE
.\" A long table breaks between rows, and repeats its heading.
.TS H
center box;
lb | lb | rb
l | l | n.
Name	Cause	Hours
_
.TH
$M sub 2$	the moon	12.42
$S sub 2$	the sun	12.00
$N sub 2$	the moon's changing distance	12.66
$K sub 2$	the tilt of both orbits	11.97
$K sub 1$	the tilt of both orbits	23.93
$O sub 1$	the tilt of the moon's	25.82
$P sub 1$	the tilt of the sun's	24.07
$Q sub 1$	the moon's distance and tilt	26.87
$M sub 4$	shallow water	6.21
$M sub 6$	shallow water	4.14
$MS sub 4$	shallow water	6.10
$M sub f$	the moon, by the fortnight	327.86
$M sub m$	the moon, by the month	661.31
$S sub a$	the seasons	8766.15
.TE
.PP
Whatever is left when these are taken away is the weather.
A low barometer lets the sea rise about a centimetre for each millibar,
and a wind that blows into the harbour for a day will do a good deal more.
Do not smooth such things out of the record: they are the part that cannot be had from an almanac.
.PP
Change the chart at the same hour each week.
Before you lift the old one, mark it as follows.
.IP 1. 3n
Tap the wire, so that the pen makes a tick, and write the true time beside the tick.
.IP 2.
Read the staff three times, a minute apart, and write down the middle reading.
.IP 3.
Note the wind, and anything that you have cleaned, oiled or moved.
.Section "Faults"
.PP
Each fault has its own handwriting, and is soon learned.
.\" Columns are balanced where they end, and after .FC the page goes on below them.
.2C
.LP
.B "Flat crests."
The float is striking the top of the pipe, or the weight has reached the floor.
Shorten the wire, and level the gauge again from the staff.
.LP
.B "Steps."
The wheel is stiff, and moves only when the pull has built up.
Wash the salt from its bearing with fresh water before you oil it.
.LP
.B "A late, low tide."
The inlet is closing.
This is the worst fault, because the trace stays smooth and handsome while it grows.
Clear the hole at every low spring tide, whether or not it seems to need it.
.LP
.B "A thick line."
The inlet has rusted wide, or the pipe has split, and waves are getting in.
The middle of the line is still the tide.
.FC
.1C
.PP
When the gauge has been stopped, leave the gap as a gap.
A guess drawn in by hand will be taken for a measurement by someone, fifty years on,
who has no way to ask you.
.TC
