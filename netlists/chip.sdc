# The conditions under which chip.v is timed. Numbers are in the units of cells.lib: ns and pF.
set period 1.5

create_clock -name core -period $period [get_ports clk]
set_propagated_clock [get_clocks core]
set_clock_uncertainty 0.05 [get_clocks core]

# The blocks around this one have clock trees like its own, and take a tenth of the period.
create_clock -name board -period $period
set_clock_latency 0.35 [get_clocks board]
set_input_delay [expr {0.1 * $period}] -clock board [get_ports {a[*] enable}]
set_output_delay [expr {0.1 * $period}] -clock board [all_outputs]

set_driving_cell -lib_cell BUF_X2 -input_transition_rise 0.1 -input_transition_fall 0.1 [all_inputs]
set_load 0.01 [all_outputs]

set_timing_derate -early 0.97
set_timing_derate -late 1.03

# It is set once, before the clock starts.
set_false_path -from [get_ports enable]
