//! The few highest of many things that stream past.

/// The items with the highest scores, best first; the earlier wins a tie.
#[derive(Clone, Debug)]
pub(crate) struct TopK<T> {
    places: usize,
    ranked: Vec<Scored<T>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Scored<T> {
    pub score: f64,
    pub item: T,
}

/// It keeps the single best.
impl<T> Default for TopK<T> {
    fn default() -> Self {
        Self::new(1)
    }
}

impl<T> TopK<T> {
    pub fn new(places: usize) -> Self {
        Self { places, ranked: Vec::new() }
    }

    /// Whether an item with this score would get a place.
    #[inline]
    pub fn takes(&self, score: f64) -> bool {
        self.ranked.len() < self.places || self.ranked.last().is_some_and(|last| score > last.score)
    }

    /// Most offers lose, so the item is made only if it gets a place.
    #[inline]
    pub fn offer(&mut self, score: f64, item: impl FnOnce() -> T) {
        if self.takes(score) {
            let place = self.ranked.partition_point(|kept| kept.score >= score);
            self.ranked.insert(place, Scored { score, item: item() });
            self.ranked.truncate(self.places);
        }
    }

    /// The same where a group, such as the sinks of one net, has one place among them all.
    #[inline]
    pub fn offer_for_group(
        &mut self,
        score: f64,
        is_of_group: impl Fn(&T) -> bool,
        item: impl FnOnce() -> T,
    ) {
        if !self.takes(score) {
            return;
        }
        if let Some(sibling) = self.ranked.iter().position(|kept| is_of_group(&kept.item)) {
            if self.ranked[sibling].score >= score {
                return;
            }
            self.ranked.remove(sibling);
        }
        self.offer(score, item);
    }

    /// Offers all that another has kept, of things that came later.
    pub fn merge(&mut self, later: Self) {
        for Scored { score, item } in later {
            self.offer(score, || item);
        }
    }

    pub fn best(&self) -> Option<&T> {
        self.iter().next()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        self.ranked.iter().map(|kept| &kept.item)
    }

    pub fn scored(&self) -> &[Scored<T>] {
        &self.ranked
    }
}

impl<T> IntoIterator for TopK<T> {
    type Item = Scored<T>;
    type IntoIter = std::vec::IntoIter<Scored<T>>;

    fn into_iter(self) -> Self::IntoIter {
        self.ranked.into_iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_highest_stay_and_the_earlier_wins_a_tie() {
        let mut top = TopK::new(3);
        for (score, name) in [(1.0, "a"), (5.0, "b"), (2.0, "c"), (5.0, "d"), (2.0, "e")] {
            top.offer(score, || name);
        }
        assert!(top.iter().eq(&["b", "d", "c"]));
    }

    #[test]
    fn a_group_has_one_place_with_its_best() {
        let mut top = TopK::new(2);
        for (score, name) in [(3.0, "a1"), (4.0, "a2"), (1.0, "b1"), (2.0, "a3")] {
            top.offer_for_group(score, |kept: &&str| kept[..1] == name[..1], || name);
        }
        assert!(top.iter().eq(&["a2", "b1"]));
    }
}
