//! Transistors as people write them, read and written out again.

use super::{Deck, DeckWriter, FlatCircuit, Naming, SourceTiming, read_deck, transistor_types};
use crate::model::transistor::Polarity;

const KIT: &str = "
.option scale=1u
.param shift=0
.subckt fet d g s b w=1 l=1 nf=1
.param spread={shift/sqrt(w*l)}
M0 d g s b core w={w} l={l} nf={nf}
.model core.0 nmos level=54 lmin=1u lmax=10u wmin=2u wmax=10u vth0={0.5+spread}
.model core.1 nmos level=54 lmin=1u lmax=10u wmin=0.1u wmax=2u vth0={0.4+spread}
.model core.2 nmos level=54 lmin=20u lmax=30u wmin=0.1u wmax=10u vth0={never_defined}
.ends
.subckt unused a b
.param broken=(
.ends
.model pch pmos vto=-1
";

fn read(cards: &str, models: &[&str]) -> Deck {
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> =
        (0..models.len()).map(|index| folder.path().join(index.to_string())).collect();
    for (path, text) in paths.iter().zip(models) {
        std::fs::write(path, text).unwrap();
    }
    read_deck("deck", format!("title\nV1 a 0 1\n{cards}\n"), &paths).unwrap()
}

/// The cards after the source, as a simulator gets them, on one line.
fn written(deck: &Deck) -> String {
    let circuit = &deck.circuit;
    let sources: Vec<_> = circuit.sources.iter().map(|source| source.waveform.clone()).collect();
    let flat = FlatCircuit {
        circuit,
        active: &deck.active,
        stated_nodes: circuit.nodes.len(),
        sources: &sources,
        starts_from_stated: false,
        floating: &[],
        is_adrift: &vec![false; circuit.nodes.len()],
        timing: SourceTiming { stop: 1.0, step_length: 1e-3 },
    };
    let text = DeckWriter::new(&flat, Naming::Generated).text("", &[], "").replace("\n+", "");
    text.lines().skip(3).take_while(|line| *line != ".end").collect::<Vec<_>>().join("; ")
}

#[test]
fn every_spelling_of_a_card_gives_the_same_transistor() {
    let expected = "M1 node1 node2 0 0 model0 l=2 m=3 w=4; .model model0 nmos level=49 version=3.3.0 vth0=-0.5 k1=1; \
                    .options scale=1e-6 temp=27 tnom=27";
    let model = ".model N nmos level=49 version=3.3.0 vth0=-0.5 k1=1";
    for (card, model) in [
        ("M1 a b 0 0 n w=4 l=2 m=3", model),
        ("m1 a b gnd GND n M = 3 * three\n+ L='1+1', W={2*2} $ wide", model),
        ("M1 (a b 0 0) n 2 4 m=3", model),
        (".option wl\nM1 a b 0 0 n 4 2 m=3", model),
        (".option defl=2\nM1 a b 0 n w=4 m=3", model),
        (".subckt s d g\nM1 d g 0 0 n w=4 l=2 m=1.5\n.ends\nX1 a b s m=2", model),
        (
            "M1 a b 0 0 n w=4 l=2 m=3",
            ".MODEL n NMOS ( LEVEL = 53\n* a remark\n+VERSION = 3.3.0 VTH0 = -.5 * low\n+K1 = 1 )",
        ),
        (
            "M1 a b 0 0 n w=4 l=2 m=3",
            ".model n nmos(level 49, version 3.3.0, vth0 -0.5, k1=7, mfg=Acme-Parts, k1=1)",
        ),
    ] {
        assert_eq!(
            written(&read(&format!(".option scale=1u\n{card}\n{model}"), &[])),
            expected,
            "{card} {model}"
        );
    }
}

#[test]
fn only_the_bins_in_use_are_read_and_equal_cards_stand_once() {
    let cards = "X1 a b 0 0 fet w=1\nX2 a b 0 0 fet w=1.5\nX3 a b 0 0 fet w=2\nX4 a b 0 0 fet w=4 nf=4\nX5 a b 0 0 fet w=1";
    let thresholds = |deck: &Deck| {
        let active = &deck.active;
        let models =
            active.transistors.iter().map(|each| &active.models[active.designs[each.design].model]);
        models.map(|model| model.parameters.get("vth0").unwrap()).collect::<Vec<_>>()
    };
    let deck = read(cards, &[KIT]);
    assert_eq!(thresholds(&deck), [0.4, 0.4, 0.5, 0.4, 0.4]);
    assert_eq!((deck.active.models.len(), deck.active.designs.len()), (2, 4));
    assert_eq!((deck.active.models[0].name.as_str(), deck.active.environment.scale), ("fet", 1e-6));

    // The deck's own parameter holds over the kit's, and each size then has a card of its own.
    let deck = read(&format!(".param shift=1\n{cards}"), &[KIT]);
    assert_eq!((thresholds(&deck)[3], deck.active.models.len()), (0.9, 4));
}

#[test]
fn files_of_models_serve_only_where_the_deck_has_nothing() {
    let deck =
        read(".include lost.txt\n.option scale=2\n.model pch pmos vto=-2\nM1 a b 0 0 pch", &[KIT]);
    assert!(written(&deck).ends_with("pmos vto=-2; .options scale=2 temp=27 tnom=27"));
    assert_eq!(deck.warnings().len(), 1);

    let corners = ".lib ff\n.model n nmos vto=1\n.endl\n.lib tt\n.model n nmos vto=2\n.endl\n";
    for (lost, threshold) in [(".lib 'far/away.l' FF", "vto=1"), ("", "vto=2")] {
        assert!(written(&read(&format!("{lost}\nM1 a b 0 0 n"), &[corners])).contains(threshold));
    }
}

#[test]
fn diodes_and_controlled_sources_go_to_the_simulator() {
    let cards = "M1 a b 0 0 n\n.model n nmos\nD1 a b d 2\n.model d d is=1f\nE1 b 0 VCVS a 0 2\nF1 a 0 V1 3\nG1 a 0 (b,0) 4";
    let text = written(&read(cards, &[]));
    for card in [
        "D2 node1 node2 model1 area=2",
        "E3 node2 0 node1 0 2",
        "F4 node1 0 V0 3",
        "G5 node1 0 node2 0 4",
    ] {
        assert!(text.contains(card), "{card} is not in {text}");
    }
}

#[test]
fn a_kit_offers_its_subcircuits_and_its_models() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, KIT).unwrap();
    let (types, _) = transistor_types(&[file.path().to_owned()]).unwrap();
    let found: Vec<_> =
        types.iter().map(|each| (each.name.as_str(), each.polarity, each.letter)).collect();
    assert_eq!(found, [("fet", Polarity::N, 'X'), ("pch", Polarity::P, 'M')]);
}

#[test]
fn models_stand_in_for_a_path_that_starts_with_a_variable() {
    for card in [".include $PDK_ROOT/all.spice", ".lib $::MODELS/kit.lib tt $ typical"] {
        let deck = read(&format!("{card}\nM1 a b 0 0 n"), &[".model n nmos\n"]);
        assert_eq!(deck.active.transistors.len(), 1, "{card}");
    }
}
