//! Union-find: the classes that pairs of equivalent items make.

pub(super) struct Classes {
    /// Following these leads to the least item of a class.
    parents: Vec<usize>,
}

impl Classes {
    pub(super) fn new(count: usize) -> Self {
        Self {
            parents: (0..count).collect(),
        }
    }

    pub(super) fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.least(a), self.least(b));
        self.parents[a.max(b)] = a.min(b);
    }

    /// Each item's class. Classes are numbered in the order of their least items.
    pub(super) fn numbered(self) -> Vec<usize> {
        let (mut numbers, mut count) = (Vec::new(), 0);
        for (item, &parent) in self.parents.iter().enumerate() {
            if parent == item {
                numbers.push(count);
                count += 1;
            } else {
                numbers.push(numbers[parent]);
            }
        }
        numbers
    }

    fn least(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }
}
