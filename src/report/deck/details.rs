//! What a row opens on the page.

use crate::analysis::deck::{CoupledNode, NodeDetails};
use crate::base::units::count;
use crate::report::document::{Column, Document, Entry, Table, shortened};
use crate::report::shared::Caption;
use crate::report::shared::write_explanation;
use crate::report::shared::{tree_figure, waveform_figure};

const NEIGHBOURS_SHOWN: usize = 10;

/// The waveforms, the tree, the working and the neighbours of one node.
pub(crate) fn details_document(details: &NodeDetails, caption: &Caption) -> Document {
    let node = details.node();
    let caption = Caption { subject: shortened(node, 60), ..caption.clone() };
    let mut document = Document::default();
    let mut waveforms = waveform_figure(&details.waveforms, &caption);
    waveforms.height = waveforms.height.min(560);
    document.page_figure(waveforms);
    if let Some(tree) = &details.tree {
        document.page_figure(tree_figure(tree, node, &caption));
    }
    write_explanation(&mut document, &details.explanation, "", false);
    write_neighbours(&mut document, &details.neighbours);
    document
}

/// Nothing, if there are none.
pub(super) fn write_neighbours(document: &mut Document, neighbours: &[CoupledNode]) {
    if neighbours.is_empty() {
        return;
    }
    let (largest, others) = neighbours.split_at(neighbours.len().min(NEIGHBOURS_SHOWN));
    let mut table = Table::new([Column::left("node"), Column::right("coupling")]);
    for neighbour in largest {
        table.push([neighbour.name.as_str().into(), Entry::quantity(neighbour.farads, "F")]);
    }
    if !others.is_empty() {
        let farads: f64 = others.iter().map(|neighbour| neighbour.farads).sum();
        table.push_summary([count(others.len(), "other").into(), Entry::quantity(farads, "F")]);
    }
    document.heading("Neighbours of its net");
    document.table(table);
    document.note("They are quiet in the estimate, and move as the deck says in the simulation.");
}
