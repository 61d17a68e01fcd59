//! Remedies that name things.

use super::clip;

/// Candidates looked at: a suggestion is not worth a wait.
const MAX_CANDIDATES: usize = 200_000;
const MAX_NAME_BYTES: usize = 200;

/// The remedy for an unknown name: its nearest known ones, or `otherwise`.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    unknown: &str,
    known: impl IntoIterator<Item = S>,
    otherwise: &str,
) -> String {
    if unknown.len() > MAX_NAME_BYTES {
        return otherwise.to_owned();
    }
    let lowercase = unknown.to_lowercase();
    let mut near = Vec::new();
    for name in known.into_iter().take(MAX_CANDIDATES) {
        if let Some(distance) = distance(unknown, &lowercase, name.as_ref()) {
            near.push((distance, format!("`{}`", name.as_ref())));
        }
    }
    near.sort();
    near.dedup();
    let names: Vec<String> = near.into_iter().take(3).map(|(_, name)| name).collect();
    if names.is_empty() {
        return otherwise.to_owned();
    }
    format!("did you mean {}?", names.join(" or "))
}

/// How far `name` is from the unknown one, if it is near enough to be suggested.
fn distance(unknown: &str, lowercase: &str, name: &str) -> Option<usize> {
    let allowed_edits = (lowercase.len() / 3).max(1) + usize::from(lowercase.len() > 3);
    let length_difference = name.len().abs_diff(lowercase.len());
    if length_difference <= allowed_edits {
        let edits = strsim::osa_distance(lowercase, &name.to_lowercase());
        // A name with nothing in common is no misspelling, however short: `0` for `A`.
        if edits <= allowed_edits && edits < name.len().max(lowercase.len()) {
            return Some(edits);
        }
    }
    // A name that holds the unknown one, as `_037_` holds `037`, comes after the misspellings.
    if lowercase.len() > 2 && name.len() <= MAX_NAME_BYTES && name.contains(unknown) {
        return Some(allowed_edits + length_difference);
    }
    None
}

/// The first few of `names`, and how many more there are.
pub(crate) fn list_some<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> =
        names.by_ref().take(12).map(|name| clip(name.as_ref()).into_owned()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
