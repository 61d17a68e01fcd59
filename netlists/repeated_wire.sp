A wire of 4 mm, cut by n repeaters
* Find the best number with --sweep n=1..8, and the best width with --sweep w=2u,4u,8u,16u.
.include generic.mod
.param n=3 w=6u mm=4
.param ohms={400*mm/n} farads={200f*mm/n}
.global vdd

.subckt inverter a y wn={w} wp={2*w}
Mn y a 0 0 nch w={wn} l=0.18u ad={0.45u*wn} as={0.45u*wn} pd={wn+0.9u} ps={wn+0.9u}
Mp y a vdd vdd pch w={wp} l=0.18u ad={0.45u*wp} as={0.45u*wp} pd={wp+0.9u} ps={wp+0.9u}
.ends

* The k-th repeater and its piece of wire, as two pi sections. The last one has the load.
.subckt segment a y k=1
.if (k <= n)
X1 a near inverter
C1 near 0 {farads/4}
R1 near mid {ohms/2}
C2 mid 0 {farads/2}
R2 mid y {ohms/2}
C3 y 0 {farads/4}
.endif
.if (k == n)
Cload y 0 20f
.endif
.ends

Vdd vdd 0 1.8
Vin in 0 PULSE(0 1.8 0.2n 50p 50p 3n 6.2n)
X0 in w0 inverter wn=2u wp=4u
X1 w0 w1 segment k=1
X2 w1 w2 segment k=2
X3 w2 w3 segment k=3
X4 w3 w4 segment k=4
X5 w4 w5 segment k=5
X6 w5 w6 segment k=6
X7 w6 w7 segment k=7
X8 w7 w8 segment k=8

.tran 10p 6.2n
.end
