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
        let mut grouped = Self { items: Vec::new(), starts: Vec::new() };
        grouped.regroup(lists, items);
        grouped
    }

    /// The same in this storage, in place of what it held.
    pub fn regroup(&mut self, lists: usize, items: impl Iterator<Item = (usize, T)> + Clone)
    where
        T: Copy,
    {
        // Until the items are placed, `starts[k + 1]` is where the next of list k goes.
        self.starts.clear();
        self.starts.resize(lists + 2, 0);
        for (list, _) in items.clone() {
            self.starts[list + 2] += 1;
        }
        for list in 2..lists + 2 {
            self.starts[list] += self.starts[list - 1];
        }
        self.items.clear();
        if let Some((_, filler)) = items.clone().next() {
            self.items.resize(self.starts[lists + 1] as usize, filler);
        }
        for (list, item) in items {
            let next = &mut self.starts[list + 1];
            self.items[*next as usize] = item;
            *next += 1;
        }
        self.starts.pop();
    }

    /// Leaves no list, and keeps the storage.
    pub fn clear(&mut self) {
        self.items.clear();
        self.starts.truncate(1);
    }

    /// Where each list starts in [`Self::items`], and then where the last one ends.
    pub fn starts(&self) -> &[u32] {
        &self.starts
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
