//! Many short lists in two flat vectors.

/// A list of lists. Items pushed since the last [`Lists::close`] form the open list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lists<T = u32> {
    /// List `k` is `items[bounds[k]..bounds[k + 1]]`.
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { bounds: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// Makes list `k` hold the items with key `k`, in the order given.
    #[inline]
    pub(crate) fn regroup(&mut self, lists: usize, keyed: impl Iterator<Item = (usize, T)> + Clone)
    where
        T: Default,
    {
        self.bounds.clear();
        self.bounds.resize(lists + 2, 0);
        keyed.clone().for_each(|(key, _)| self.bounds[key + 2] += 1);
        let mut total = 0;
        for bound in &mut self.bounds {
            total += *bound;
            *bound = total;
        }
        self.items.clear();
        self.items.resize(total as usize, T::default());
        keyed.for_each(|(key, item)| {
            let next = &mut self.bounds[key + 1];
            self.items[*next as usize] = item;
            *next += 1;
        });
        self.bounds.pop();
    }

    pub(crate) fn grouped(lists: usize, keyed: impl Iterator<Item = (usize, T)> + Clone) -> Self
    where
        T: Default,
    {
        let mut grouped = Self::default();
        grouped.regroup(lists, keyed);
        grouped
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.bounds.truncate(1);
        self.items.clear();
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Where a list lies in [`Lists::items`].
    #[inline]
    pub(crate) fn range(&self, list: usize) -> std::ops::Range<usize> {
        self.bounds[list] as usize..self.bounds[list + 1] as usize
    }

    #[inline]
    pub(crate) fn get(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }

    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        self.bounds.windows(2).map(|bounds| &self.items[bounds[0] as usize..bounds[1] as usize])
    }

    /// The items of all lists, one list after the other.
    #[inline]
    pub(crate) fn items(&self) -> &[T] {
        &self.items
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Ends the open list, and returns its index.
    #[inline]
    pub(crate) fn close(&mut self) -> usize {
        self.bounds.push(self.items.len() as u32);
        self.bounds.len() - 2
    }

    #[inline]
    pub(crate) fn add(&mut self, list: impl IntoIterator<Item = T>) -> usize {
        self.items.extend(list);
        self.close()
    }
}

/// Extends the open list.
impl<T> Extend<T> for Lists<T> {
    #[inline]
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.items.extend(items);
    }
}
