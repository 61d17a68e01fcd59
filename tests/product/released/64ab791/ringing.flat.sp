* A wide clock wire behind a strong driver: where Elmore stops being safe
* Flattened by rcverify. Run it with: ngspice -b FILE
* node X1_inner is X1.inner
* node X2_inner is X2.inner
* node X3_inner is X3.inner
* node X4_inner is X4.inner
* element R_X1_R1 is X1.R1
* element R_X2_R1 is X2.R1
* element R_X3_R1 is X3.R1
* element R_X4_R1 is X4.R1
* element C_X1_C1 is X1.C1
* element C_X2_C1 is X2.C1
* element C_X3_C1 is X3.C1
* element C_X4_C1 is X4.C1
* element L_X1_L1 is X1.L1
* element L_X2_L1 is X2.L1
* element L_X3_L1 is X3.L1
* element L_X4_L1 is X4.L1
V1 in 0 PWL(0 0 2e-11 1)
Rd in near 12
R_X1_R1 near X1_inner 3
R_X2_R1 a X2_inner 3
R_X3_R1 b X3_inner 3
R_X4_R1 c X4_inner 3
C_X1_C1 a 0 2e-13
C_X2_C1 b 0 2e-13
C_X3_C1 c 0 2e-13
C_X4_C1 far 0 2e-13
Cload far 0 1e-13
L_X1_L1 X1_inner a 5e-10
L_X2_L1 X2_inner b 5e-10
L_X3_L1 X3_inner c 5e-10
L_X4_L1 X4_inner far 5e-10
.options reltol=1e-7 chgtol=2e-17 abstol=2e-11 vntol=1e-7 noinit
.tran 1.2e-16 1.346e-10 0 6.1e-14
.measure tran delay_near_rise trig at=1e-11 targ v(near) val=0.5 td=0 rise=1
.measure tran transition_near_rise trig v(near) val=0.2 td=0 rise=1 targ v(near) val=0.8 td=0 rise=1
.measure tran delay_a_rise trig at=1e-11 targ v(a) val=0.5 td=0 rise=1
.measure tran transition_a_rise trig v(a) val=0.2 td=0 rise=1 targ v(a) val=0.8 td=0 rise=1
.measure tran delay_X1_inner_rise trig at=1e-11 targ v(X1_inner) val=0.5 td=0 rise=1
.measure tran transition_X1_inner_rise trig v(X1_inner) val=0.2 td=0 rise=1 targ v(X1_inner) val=0.8 td=0 rise=1
.measure tran delay_b_rise trig at=1e-11 targ v(b) val=0.5 td=0 rise=1
.measure tran transition_b_rise trig v(b) val=0.2 td=0 rise=1 targ v(b) val=0.8 td=0 rise=1
.measure tran delay_X2_inner_rise trig at=1e-11 targ v(X2_inner) val=0.5 td=0 rise=1
.measure tran transition_X2_inner_rise trig v(X2_inner) val=0.2 td=0 rise=1 targ v(X2_inner) val=0.8 td=0 rise=1
.measure tran delay_c_rise trig at=1e-11 targ v(c) val=0.5 td=0 rise=1
.measure tran transition_c_rise trig v(c) val=0.2 td=0 rise=1 targ v(c) val=0.8 td=0 rise=1
.measure tran delay_X3_inner_rise trig at=1e-11 targ v(X3_inner) val=0.5 td=0 rise=1
.measure tran transition_X3_inner_rise trig v(X3_inner) val=0.2 td=0 rise=1 targ v(X3_inner) val=0.8 td=0 rise=1
.measure tran delay_far_rise trig at=1e-11 targ v(far) val=0.5 td=0 rise=1
.measure tran transition_far_rise trig v(far) val=0.2 td=0 rise=1 targ v(far) val=0.8 td=0 rise=1
.measure tran delay_X4_inner_rise trig at=1e-11 targ v(X4_inner) val=0.5 td=0 rise=1
.measure tran transition_X4_inner_rise trig v(X4_inner) val=0.2 td=0 rise=1 targ v(X4_inner) val=0.8 td=0 rise=1
.end
