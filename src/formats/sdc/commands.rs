//! Every command that is known, and what becomes of it.

use super::arguments::{Arguments, Honoured, Refusal};
use super::objects::Kind;
use super::reader::{Reader, SKIPPED};
use super::tcl::{Budget, Call, Fault, Host, Value};
use super::{clocks, exceptions, ports, queries};
use crate::base::diagnostic::{Message, WarningKind, clip};
use crate::model::library::PinDirection::{Input, Output};

const STEPS_PER_CALL: usize = 200;

/// A command that is honoured: its name, its options as [`Arguments::new`] takes them, and its code.
type Command<T> = (&'static str, &'static str, fn(&mut Reader, &Arguments) -> Honoured<T>);

const GET: &str = "-hierarchical -quiet -regexp -filter= -of_objects=";
const PORT_DELAY: &str = "-clock= -clock_fall -rise -fall -min -max -add_delay";

const QUERIES: &[Command<Value>] = &[
    ("get_ports", GET, |reader, it| queries::get(reader, it, Kind::Port)),
    ("get_pins", GET, |reader, it| queries::get(reader, it, Kind::Pin)),
    ("get_cells", GET, |reader, it| queries::get(reader, it, Kind::Cell)),
    ("get_nets", GET, |reader, it| queries::get(reader, it, Kind::Net)),
    ("get_clocks", GET, |reader, it| queries::get(reader, it, Kind::Clock)),
    ("get_libs", "-quiet", queries::get_library_object),
    ("get_lib_cells", "-quiet", queries::get_library_object),
    ("get_lib_pins", "-quiet", queries::get_library_object),
    ("all_inputs", "-no_clocks", |reader, it| queries::all_ports(reader, it, Input)),
    ("all_outputs", "", |reader, it| queries::all_ports(reader, it, Output)),
    ("all_clocks", "", queries::all_clocks),
    (
        "all_registers",
        "-cells -clock= -clock_pins -data_pins -output_pins -edge_triggered -level_sensitive",
        queries::all_registers,
    ),
    ("current_design", "", queries::current_design),
    ("get_name", "", queries::get_name),
    ("get_full_name", "", queries::get_name),
    ("get_object_name", "", queries::get_name),
    ("get_property", "", queries::get_property),
    ("get_attribute", "", queries::get_property),
    ("remove_from_collection", "", queries::remove_objects),
    ("delete_from_list", "", queries::remove_objects),
];

const CONSTRAINTS: &[Command<()>] = &[
    ("create_clock", "-name= -period= -waveform= -add -comment=", clocks::create_clock),
    ("set_propagated_clock", "", clocks::set_propagated_clock),
    ("unset_propagated_clock", "", clocks::unset_propagated_clock),
    ("remove_propagated_clock", "", clocks::unset_propagated_clock),
    ("set_clock_transition", "-rise -fall -min -max", clocks::set_clock_transition),
    ("set_clock_latency", "-source -rise -fall -min -max -early -late", clocks::set_clock_latency),
    (
        "set_clock_uncertainty",
        "-setup -hold -rise -fall -from= -rise_from= -fall_from= -to= -rise_to= -fall_to=",
        clocks::set_clock_uncertainty,
    ),
    ("set_input_delay", PORT_DELAY, |reader, it| ports::set_port_delay(reader, it, Input)),
    ("set_output_delay", PORT_DELAY, |reader, it| ports::set_port_delay(reader, it, Output)),
    ("set_input_transition", "-rise -fall -min -max", ports::set_input_transition),
    (
        "set_driving_cell",
        "-lib_cell= -cell= -library= -pin= -from_pin= -rise -fall -min -max -dont_scale \
         -no_design_rule -input_transition_rise= -input_transition_fall=",
        ports::set_driving_cell,
    ),
    ("set_load", "-pin_load -wire_load -rise -fall -min -max", ports::set_load),
    (
        "set_timing_derate",
        "-early -late -rise -fall -clock -data -cell_delay -net_delay -cell_check",
        ports::set_timing_derate,
    ),
    (
        "set_units",
        "-time= -capacitance= -resistance= -voltage= -current= -power= -distance=",
        ports::set_units,
    ),
    ("set_hierarchy_separator", "", set_hierarchy_separator),
    (
        "set_false_path",
        "-setup -hold -rise -fall -from= -rise_from= -fall_from= -to= -rise_to= -fall_to= -comment=",
        exceptions::set_false_path,
    ),
    (
        "set_clock_groups",
        "-name= -group= -asynchronous -logically_exclusive -physically_exclusive -allow_paths \
         -comment=",
        exceptions::set_clock_groups,
    ),
];

/// Design rules, power, area and hold: none can change a setup slack.
const PASSED_OVER: &str = "\
    create_voltage_area group_path set_critical_range set_dont_touch set_dont_touch_network \
    set_dont_use set_fanout_load set_fix_hold set_level_shifter_strategy \
    set_level_shifter_threshold set_max_area set_max_capacitance set_max_dynamic_power \
    set_max_fanout set_max_leakage_power set_max_transition set_min_capacitance set_min_delay \
    set_min_porosity set_min_pulse_width set_min_transition \
    set_power_activity set_size_only set_switching_activity \
    set_wire_load_mode check_setup check_timing";

/// The rest of SDC, and what timers add to it.
const NOT_HONOURED: &str = "\
    all_fanin all_fanout create_generated_clock current_instance filter_collection \
    get_generated_clocks get_timing_edges set_annotated_delay set_assigned_check \
    set_assigned_delay set_assigned_transition set_case_analysis set_clock_gating_check \
    set_clock_sense set_data_check set_disable_timing set_drive set_ideal_latency set_ideal_net \
    set_ideal_network set_ideal_transition set_logic_dc set_logic_one set_logic_zero set_max_delay \
    set_max_time_borrow set_multicycle_path set_operating_conditions set_port_fanout_number \
    set_pvt set_resistance set_sense set_voltage set_wire_load_min_block_size set_wire_load_model \
    set_wire_load_selection_group";

/// How the commands of other tools start. Those that are not known here are skipped too.
const FAMILIES: [&str; 7] = ["set_", "unset_", "remove_", "reset_", "create_", "get_", "all_"];

fn set_hierarchy_separator(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [word] = arguments.exactly(["SEPARATOR"])?;
    let cause = || format!("`{}` is not one character", clip(word));
    reader.spelling.divider =
        word.parse().map_err(|_| arguments.fault(word, cause(), "write /"))?;
    Ok(())
}

/// Timers take `get_port` for `get_ports`.
fn find<T>(commands: &'static [Command<T>], name: &str) -> Option<&'static Command<T>> {
    commands.iter().find(|(known, ..)| *known == name || known.strip_suffix('s') == Some(name))
}

fn is_passed_over(call: &Call) -> bool {
    let has = |option: &str| call.arguments.iter().any(|word| &**word == option);
    let is_for_hold = has("-hold") && !has("-setup");
    // This is how the design is timed in any case.
    let is_on_chip_variation = call.arguments.len() == 2 && has("on_chip_variation");
    match call.name {
        "set_false_path" | "set_multicycle_path" | "set_clock_gating_check" | "set_data_check" => {
            is_for_hold
        }
        "set_operating_conditions" => is_on_chip_variation,
        name => name.starts_with("report_") || PASSED_OVER.split(' ').any(|known| known == name),
    }
}

impl Reader<'_> {
    /// The name to count the command under, and what became of it. `None` if it is not known.
    fn run(&mut self, call: &Call) -> Option<(&'static str, Honoured<Value>)> {
        if let Some(&(name, options, query)) = find(QUERIES, call.name) {
            return Some((name, Arguments::new(call, options).and_then(|it| query(self, &it))));
        }
        if is_passed_over(call) {
            return Some(("", Ok(Value::default())));
        }
        if let Some(&(name, options, constrain)) = find(CONSTRAINTS, call.name) {
            let honoured = Arguments::new(call, options).and_then(|it| constrain(self, &it));
            return Some((name, honoured.map(|()| Value::default())));
        }
        if call.name == "create_generated_clock" {
            clocks::note_generated_clock(self, call.arguments);
        }
        let name = NOT_HONOURED.split(' ').find(|&known| known == call.name).or_else(|| {
            let is_near = |known: &&str| strsim::osa_distance(known, call.name) <= 2;
            let undoes = call.name.starts_with("unset_") || call.name.starts_with("reset_");
            let is_slip =
                call.name.len() > 60 || !undoes && self.command_names().iter().any(is_near);
            FAMILIES.into_iter().find(|family| call.name.starts_with(family) && !is_slip)
        })?;
        Some((name, Err(Refusal::NotHonoured("it".to_owned()))))
    }

    fn skip(&mut self, call: &Call, topic: &'static str, what: &str) {
        self.constraints.skipped_commands += 1;
        self.warnings.add(WarningKind::listed(topic), || {
            let cause = format!("{} is skipped, since {what} is not honoured", clip(call.name));
            Message::new(cause, "the slacks that it bears on will differ from your timer's")
                .at(call.files.locate(call.place))
        });
    }
}

impl Host for Reader<'_> {
    fn call(&mut self, call: &Call, budget: &mut Budget) -> Option<Result<Value, Fault>> {
        std::mem::swap(budget, &mut self.budget);
        let ran = self.run(call);
        std::mem::swap(budget, &mut self.budget);
        let (name, honoured) = ran?;
        let steps = if FAMILIES.contains(&name) { 100 * STEPS_PER_CALL } else { STEPS_PER_CALL };
        Some(budget.spend(steps).and_then(|()| match honoured {
            Ok(value) => Ok(value),
            Err(Refusal::Fault(fault)) => Err(fault),
            Err(Refusal::NotHonoured(what)) => {
                self.skip(call, name, &what);
                Ok(SKIPPED.into())
            }
            Err(Refusal::FollowsSkipped) => Ok(SKIPPED.into()),
        }))
    }

    fn command_names(&self) -> Vec<&'static str> {
        let queries = QUERIES.iter().map(|&(name, ..)| name);
        let constraints = CONSTRAINTS.iter().map(|&(name, ..)| name);
        queries
            .chain(constraints)
            .chain(PASSED_OVER.split(' '))
            .chain(NOT_HONOURED.split(' '))
            .collect()
    }
}
