//! Vectors whose freed places are used again.

use crate::id::Id;

/// Stores an item in a freed place, or else at the end, and says where.
#[inline]
pub(crate) fn put<I: Id, T>(items: &mut Vec<T>, free: &mut Vec<I>, item: T) -> I {
    if let Some(place) = free.pop() {
        items[place.index()] = item;
        place
    } else {
        items.push(item);
        I::new(items.len() - 1)
    }
}
