//! Many short lists in one allocation, as a sparse matrix stores its rows.

use std::ops::{Index, Range};

/// Lists that are stored end to end. `lists[k]` is the k-th.
#[derive(Clone, Debug)]
pub(crate) struct FlatLists<T> {
    /// List after list.
    pub items: Vec<T>,
    /// Where each list starts in `items`, and then where the last one ends.
    starts: Vec<u32>,
}

impl<T> Default for FlatLists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), starts: vec![0] }
    }
}

impl<T> FlatLists<T> {
    /// Puts each item into the list whose index it comes with, keeping their order: a counting sort.
    pub fn grouped(lists: usize, items: impl Iterator<Item = (usize, T)> + Clone) -> Self
    where
        T: Copy,
    {
        let mut starts = vec![0u32; lists + 1];
        let mut sorted = Vec::with_capacity(items.size_hint().0);
        for (list, item) in items.clone() {
            starts[list + 1] += 1;
            sorted.push(item);
        }
        for list in 0..lists {
            starts[list + 1] += starts[list];
        }
        let mut next = starts.clone();
        for (list, item) in items {
            sorted[next[list] as usize] = item;
            next[list] += 1;
        }
        Self { items: sorted, starts }
    }

    /// Adds a list after the others.
    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(u32::try_from(self.items.len()).expect("the readers limit every size"));
    }

    /// How many lists there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The places of one list in [`Self::items`].
    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.starts[list] as usize..self.starts[list + 1] as usize
    }
}

impl<T> Index<usize> for FlatLists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grouping_keeps_the_order_within_each_list() {
        let mut lists = FlatLists::grouped(3, [(2, 'a'), (0, 'b'), (2, 'c')].into_iter());
        lists.push(['d']);
        assert_eq!(lists.len(), 4);
        assert_eq!(
            [&lists[0], &lists[1], &lists[2], &lists[3]],
            [&['b'][..], &[], &['a', 'c'], &['d']]
        );
    }
}
