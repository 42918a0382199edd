//! One equation of a simplex tableau, in whole numbers.

use num_integer::Integer;

/// The change of the tokens in a place, or how often the transitions with one effect have fired.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variable(pub u32);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A coefficient has outgrown [`LARGEST`].
pub(crate) struct Overflow;

/// Sums of products of coefficients and values then fit in 128 bits.
const LARGEST: i128 = 1 << 44;

/// `scale × basic = Σ coefficient × variable`
pub(crate) struct Row {
    pub basic: Variable,
    /// Positive.
    pub scale: i64,
    /// Sorted, and none is 0.
    pub cells: Vec<(Variable, i64)>,
    /// The value of each side.
    pub value: i128,
}

impl Row {
    pub fn coefficient(&self, variable: Variable) -> Option<i64> {
        let at = self.cells.binary_search_by_key(&variable, |&(own, _)| own).ok()?;
        Some(self.cells[at].1)
    }

    /// Works out its value from those of the variables that are not basic.
    pub fn evaluate(&mut self, values: &[i64]) {
        let product = |&(variable, it): &(Variable, i64)| {
            i128::from(it) * i128::from(values[variable.index()])
        };
        self.value = self.cells.iter().map(product).sum();
    }

    /// Solves it for a variable that has this coefficient in it.
    pub fn solve_for(&mut self, entering: Variable, coefficient: i64) {
        self.cells.retain(|&(variable, _)| variable != entering);
        let at = self.cells.partition_point(|&(variable, _)| variable < self.basic);
        self.cells.insert(at, (self.basic, -self.scale));
        self.cells.iter_mut().for_each(|(_, own)| *own *= -coefficient.signum());
        self.basic = entering;
        self.scale = coefficient.abs();
    }

    /// Replaces the basic variable of another row, which has this coefficient here.
    pub fn substitute(&mut self, other: &Self, coefficient: i64) -> Result<(), Overflow> {
        let common = coefficient.gcd(&other.scale);
        let own_factor = i128::from(other.scale / common);
        let other_factor = i128::from(coefficient / common);
        let mut cells = Vec::with_capacity(self.cells.len() + other.cells.len());
        let mut others =
            other.cells.iter().map(|&(at, it)| (at, i128::from(it) * other_factor)).peekable();
        for &(variable, own) in self.cells.iter().filter(|(variable, _)| *variable != other.basic) {
            cells.extend(std::iter::from_fn(|| others.next_if(|&(next, _)| next < variable)));
            let added = others.next_if(|&(next, _)| next == variable).map_or(0, |(_, it)| it);
            let sum = i128::from(own) * own_factor + added;
            cells.extend((sum != 0).then_some((variable, sum)));
        }
        cells.extend(others);

        let scale = i128::from(self.scale) * own_factor;
        let mut divisor = scale;
        for (_, it) in &cells {
            if divisor == 1 {
                break;
            }
            divisor = divisor.gcd(it);
        }
        let reduced = |number: i128| {
            let number = if divisor == 1 { number } else { number / divisor };
            if number.abs() <= LARGEST { Ok(number as i64) } else { Err(Overflow) }
        };
        self.scale = reduced(scale)?;
        self.cells.clear();
        for (variable, it) in cells {
            self.cells.push((variable, reduced(it)?));
        }
        Ok(())
    }
}
