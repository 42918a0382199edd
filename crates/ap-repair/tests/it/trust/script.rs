//! Random correct programs of two or three tasks, the faults that are planted in them, and what
//! each keeps apart and in order by construction.

use std::collections::BTreeSet;

use proptest::prelude::Rng;
use proptest::test_runner::TestRng;

pub const CLASSES: &str = "\
class File { states { Closed, Open, final Done }
  open(unq this in Closed => Open) {}
  write(unq this in Open) {}
  close(unq this in Open => Done) {} }
class Flag { states { Down, Up }
  raise(this in Down => Up) {}
  await(this in Up) {} }
";

/// How one task tells another to go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    Event,
    Flag,
    Rendezvous,
}

/// One line of a task. A number names a lock, a job or one of [`Script::media`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Lock(usize),
    Unlock(usize),
    Job(usize),
    Signal(usize),
    Wait(usize),
    Count,
    Make,
    Open,
    Write,
    Close,
    Leave,
}

/// The first task is `main`'s.
#[derive(Clone, Debug)]
pub struct Script {
    pub tasks: Vec<Vec<Line>>,
    media: Vec<Medium>,
    jobs: usize,
}

pub fn below(rng: &mut TestRng, bound: usize) -> usize {
    rng.next_u32() as usize % bound
}

pub type Planter = fn(&mut Vec<Line>, usize) -> Option<()>;

fn remove(lines: &mut Vec<Line>, at: usize, fits: bool) -> Option<()> {
    fits.then(|| lines.remove(at)).map(|_| ())
}

pub const FAULTS: [(&str, Planter); 10] = [
    ("lock kept", |lines, at| remove(lines, at, matches!(lines[at], Line::Unlock(_)))),
    ("signal lost", |lines, at| remove(lines, at, matches!(lines[at], Line::Signal(_)))),
    ("file not opened", |lines, at| remove(lines, at, lines[at] == Line::Open)),
    ("file not closed", |lines, at| remove(lines, at, lines[at] == Line::Close)),
    ("early return", |lines, at| (at > 0).then(|| lines.insert(at, Line::Leave))),
    ("file closed too early", |lines, at| {
        (lines[at] == Line::Write).then(|| lines.insert(at, Line::Close))
    }),
    ("lock taken twice", |lines, at| {
        let Line::Lock(lock) = lines[at] else { return None };
        let end = at + lines[at..].iter().position(|&it| it == Line::Unlock(lock))?;
        lines.insert(end, Line::Unlock(lock));
        lines.insert(at, Line::Lock(lock));
        Some(())
    }),
    ("locks in another order", |lines, at| {
        matches!(lines[at..], [Line::Lock(_), Line::Lock(_), ..]).then(|| lines.swap(at, at + 1))
    }),
    ("wait under a lock", |lines, at| {
        matches!(lines[at..], [Line::Unlock(_), Line::Wait(_), ..]).then(|| lines.swap(at, at + 1))
    }),
    ("count outside its lock", |lines, at| {
        matches!(lines[at..], [Line::Count, Line::Unlock(0), ..]).then(|| lines.swap(at, at + 1))
    }),
];

impl Script {
    /// All its lines can be taken in the order in which they are made, so it can always end.
    pub fn random(rng: &mut TestRng) -> Self {
        let count = 2 + usize::from(below(rng, 4) == 0);
        let mut script = Self { tasks: vec![Vec::new(); count], media: Vec::new(), jobs: 0 };
        for _ in 0..4 + below(rng, 3) {
            let task = below(rng, count);
            let job = Line::Job(script.jobs);
            script.jobs += 1;
            let lines = match below(rng, 7) {
                0 | 1 => vec![Line::Lock(0), job, Line::Count, Line::Unlock(0)],
                2 | 3 => vec![Line::Lock(0), Line::Lock(1), job, Line::Unlock(1), Line::Unlock(0)],
                4 if !script.tasks[task].contains(&Line::Make) => {
                    vec![Line::Make, Line::Open, Line::Write, job, Line::Close]
                }
                _ => {
                    let medium = script.media.len();
                    script
                        .media
                        .push([Medium::Event, Medium::Flag, Medium::Rendezvous][below(rng, 3)]);
                    script.tasks[(task + 1 + below(rng, count - 1)) % count]
                        .push(Line::Signal(medium));
                    vec![Line::Wait(medium), job]
                }
            };
            script.tasks[task].extend(lines);
        }
        script
    }

    fn show(&self, line: Line) -> String {
        let verb = |medium: usize, verbs: [&str; 3]| {
            format!("this.m{medium}.{}()", verbs[self.media[medium] as usize])
        };
        match line {
            Line::Lock(lock) => format!("this.l{lock}.lock()"),
            Line::Unlock(lock) => format!("this.l{lock}.unlock()"),
            Line::Job(job) => format!("this.job{job}()"),
            Line::Signal(medium) => verb(medium, ["set", "raise", "send"]),
            Line::Wait(medium) => verb(medium, ["wait", "await", "receive"]),
            Line::Count => "this.count := 1".into(),
            Line::Make => "let file := new File()".into(),
            Line::Open => "file.open()".into(),
            Line::Write => "file.write()".into(),
            Line::Close => "file.close()".into(),
            Line::Leave => "if (*) { return }".into(),
        }
    }

    pub fn text(&self) -> String {
        let locks = (0..2).map(|lock| ("Mutex".to_owned(), format!("l{lock}")));
        let media =
            self.media.iter().enumerate().map(|(at, it)| (format!("{it:?}"), format!("m{at}")));
        let fields: Vec<_> = locks.chain(media).collect();
        let mut text = format!("{CLASSES}class Shop {{\n  attr int count");
        fields.iter().for_each(|(class, name)| text += &format!(", {class} {name}"));
        text += "\n  Shop() seq {";
        fields.iter().for_each(|(class, name)| text += &format!(" this.{name} := new {class}() "));
        text += "}\n";
        (0..self.jobs).for_each(|job| text += &format!("  job{job}() {{}}\n"));
        for (task, lines) in self.tasks.iter().enumerate() {
            text += &format!("  task{task}() seq {{\n");
            lines.iter().for_each(|&line| text += &format!("    {}\n", self.show(line)));
            text += "  }\n";
        }
        text += "}\nmain seq {\n  let shop := new Shop()\n";
        (1..self.tasks.len()).for_each(|task| text += &format!("  spawn shop.task{task}()\n"));
        text + "  shop.task0()\n}\n"
    }

    /// The pairs of jobs that are under a common lock.
    pub fn exclusive(&self) -> BTreeSet<[usize; 2]> {
        let mut under = Vec::new();
        for lines in &self.tasks {
            let mut held = BTreeSet::new();
            for &line in lines {
                match line {
                    Line::Lock(lock) => held.extend([lock]),
                    Line::Unlock(lock) => held.retain(|&it| it != lock),
                    Line::Job(job) => under.extend(held.iter().map(|&lock| (lock, job))),
                    _ => {}
                }
            }
        }
        let pairs = under.iter().flat_map(|own| under.iter().map(move |other| (own, other)));
        pairs
            .filter(|(own, other)| own.0 == other.0 && own.1 != other.1)
            .map(|(own, other)| [own.1, other.1])
            .collect()
    }

    /// The pairs of jobs of which the first ends before the second starts, by a chain of signals.
    pub fn ordered(&self) -> BTreeSet<[usize; 2]> {
        let mut before_signal = vec![BTreeSet::new(); self.media.len()];
        let mut pairs = BTreeSet::new();
        for _ in 0..=self.media.len() {
            for lines in &self.tasks {
                let mut past = BTreeSet::<usize>::new();
                for &line in lines {
                    match line {
                        Line::Signal(medium) => before_signal[medium].clone_from(&past),
                        Line::Wait(medium) => past.extend(&before_signal[medium]),
                        Line::Job(job) => {
                            pairs.extend(past.iter().map(|&earlier| [earlier, job]));
                            past.insert(job);
                        }
                        _ => {}
                    }
                }
            }
        }
        pairs
    }
}
