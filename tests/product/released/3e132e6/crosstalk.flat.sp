* A switching wire beside a quiet one
* Flattened by rcverify. Run it with: ngspice -b FILE
Va drive 0 PWL(0 0 1e-11 0 4e-11 1 4.4e-10 1 4.7e-10 0
+ 1.01e-9 0 1.04e-9 1 1.44e-9 1 1.47e-9 0)
Ra1 drive a1 400
Ra2 a1 a2 400
Rv1 0 v1 600
Rv2 v1 v2 600
Ca1 a1 0 2e-14
Ca2 a2 0 3e-14
Cv1 v1 0 2e-14
Cv2 v2 0 3e-14
Cc1 a1 v1 1.5e-14
Cc2 a2 v2 1.5e-14
.options reltol=1e-7 chgtol=3e-18 abstol=5e-13 vntol=1e-7 noinit
.tran 1.7e-15 6.13e-10 0 3e-13
.measure tran delay_a1_rise trig at=2.5e-11 targ v(a1) val=0.5 td=1e-11 rise=1
.measure tran transition_a1_rise trig v(a1) val=0.2 td=1e-11 rise=1 targ v(a1) val=0.8 td=1e-11 rise=1
.measure tran delay_a1_fall trig at=4.55e-10 targ v(a1) val=0.5 td=4.4e-10 fall=1
.measure tran transition_a1_fall trig v(a1) val=0.8 td=4.4e-10 fall=1 targ v(a1) val=0.2 td=4.4e-10 fall=1
.measure tran delay_a2_rise trig at=2.5e-11 targ v(a2) val=0.5 td=1e-11 rise=1
.measure tran transition_a2_rise trig v(a2) val=0.2 td=1e-11 rise=1 targ v(a2) val=0.8 td=1e-11 rise=1
.measure tran delay_a2_fall trig at=4.55e-10 targ v(a2) val=0.5 td=4.4e-10 fall=1
.measure tran transition_a2_fall trig v(a2) val=0.8 td=4.4e-10 fall=1 targ v(a2) val=0.2 td=4.4e-10 fall=1
.measure tran noise_v1 max v(v1)
.measure tran noise_v2 max v(v2)
.end
