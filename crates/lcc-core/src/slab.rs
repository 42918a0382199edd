//! Vectors whose freed places are used again.

/// Stores an item in a freed place, or else at the end, and says where.
#[inline]
pub(crate) fn put<T>(items: &mut Vec<T>, free: &mut Vec<u32>, item: T) -> u32 {
    if let Some(place) = free.pop() {
        items[place as usize] = item;
        place
    } else {
        items.push(item);
        (items.len() - 1) as u32
    }
}
