//! The colours of the pictures.

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Colour(pub u8, pub u8, pub u8);

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub(crate) const PALETTE: [Colour; 7] = [
    Colour(0, 114, 178),
    Colour(213, 94, 0),
    Colour(0, 158, 115),
    Colour(204, 121, 167),
    Colour(230, 159, 0),
    Colour(86, 180, 233),
    Colour(110, 70, 30),
];
pub(crate) const INK: Colour = Colour(35, 35, 40);
pub(crate) const WHITE: Colour = Colour(255, 255, 255);
pub(crate) const GREY: Colour = Colour(112, 112, 120);

/// Past the palette come its darker and then its paler shades.
pub(crate) fn colour(index: usize) -> Colour {
    let hue = PALETTE[index % PALETTE.len()];
    let shades = [hue, blend(hue, Colour(0, 0, 0), 0.55), blend(hue, WHITE, 0.55)];
    shades[index / PALETTE.len() % shades.len()]
}

/// The colour `share` of the way from one to another.
pub(crate) fn blend(from: Colour, to: Colour, share: f64) -> Colour {
    let mix = |a: u8, b: u8| {
        (f64::from(a) + share.clamp(0.0, 1.0) * (f64::from(b) - f64::from(a))).round() as u8
    };
    Colour(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}
