A chain of inverters with a fanout of four
* The first stage shapes the edge and the last is a load, so b and c have the FO4 delay.
* Try --ln2, --explain b, and --sweep h=2,4,6.
.include generic.mod
.param h=4
.global vdd

* Each drain and source is a strip 0.45 um long.
.subckt inverter a y wn=0.36u wp=0.72u
Mn y a 0 0 nch w={wn} l=0.18u ad={0.45u*wn} as={0.45u*wn} pd={wn+0.9u} ps={wn+0.9u}
Mp y a vdd vdd pch w={wp} l=0.18u ad={0.45u*wp} as={0.45u*wp} pd={wp+0.9u} ps={wp+0.9u}
.ends

Vdd vdd 0 1.8
Vin in 0 PULSE(0 1.8 0.2n 50p 50p 1n 2.2n)
X1 in a inverter
X2 a b inverter m={h}
X3 b c inverter m={h**2}
X4 c d inverter m={h**3}

.tran 10p 2.2n
.measure tran rising trig v(a) val=0.9 fall=1 targ v(b) val=0.9 rise=1
.measure tran falling trig v(a) val=0.9 rise=1 targ v(b) val=0.9 fall=1
.measure tran fo4 param='(rising + falling) / 2'
.end
