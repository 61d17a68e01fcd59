NAND3 as transistors, at a fanout of four
* a and b stay high and c switches, so the whole stack has to empty or to fill.
* Try --ln2, and then an input as slow as a gate's: --param edge=300p.
.include generic.mod
.param unit=0.36u edge=1p load=15f

* Each drain and source is a strip 0.45 um long; two nMOS in series share one.
.subckt nmos3 d g s own_drain=0.5 own_source=0.5
M1 d g s 0 nch w={3*unit} l=0.18u ad={own_drain*0.45u*3*unit} pd={own_drain*(3*unit+0.9u)}
+ as={own_source*0.45u*3*unit} ps={own_source*(3*unit+0.9u)}
.ends
.subckt pmos2 d g s
M1 d g s s pch w={2*unit} l=0.18u ad={0.45u*2*unit} pd={2*unit+0.9u} as={0.45u*2*unit} ps={2*unit+0.9u}
.ends

Vdd vdd 0 1.8
Vc c 0 PULSE(0 1.8 0.2n {edge} {edge} 1.5n 3.6n)
Xa y vdd n2 nmos3 own_drain=1
Xb n2 vdd n1 nmos3
Xc n1 c 0 nmos3 own_source=1
Xpa y vdd vdd pmos2
Xpb y vdd vdd pmos2
Xpc y c vdd pmos2
Cload y 0 {load}
.tran 10p 3.6n
.end
