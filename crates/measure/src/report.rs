//! Turns samples into medians, spreads and a verdict.

use crate::Row;

/// One contender's rounds, in nanoseconds an operation.
pub(crate) struct Summary {
    name: &'static str,
    median: f64,
    fastest: f64,
    slowest: f64,
}

impl Summary {
    pub(crate) fn new(name: &'static str, mut nanos: Vec<f64>) -> Self {
        nanos.sort_by(f64::total_cmp);
        let last = nanos.len() - 1;
        let median = nanos[last / 2].midpoint(nanos[last.div_ceil(2)]);
        Self { name, median, fastest: nanos[0], slowest: nanos[last] }
    }
}

pub(crate) fn heading(row: &Row, rounds: usize) -> String {
    format!("{}: ns a {}, median of {rounds} rounds (fastest to slowest)\n", row.name, row.unit)
}

/// `summaries` holds millrace first, then its peers.
pub(crate) fn case(row: &Row, name: &str, summaries: &[Summary]) -> String {
    let mut text = format!("  {name}\n");
    for Summary { name, median, fastest, slowest } in summaries {
        text += &format!("    {name:<22}{median:>9.2}  ({fastest:.2} to {slowest:.2})\n");
    }
    if let Some(best) = summaries[1..].iter().min_by(|a, b| a.median.total_cmp(&b.median)) {
        let ratio = best.median / summaries[0].median;
        let verdict = if ratio >= row.goal {
            "goal met"
        } else if ratio >= row.floor {
            "floor met"
        } else {
            "BELOW THE FLOOR"
        };
        text += &format!(
            "    {ratio:.2}x {}; floor {}, goal {}: {verdict}\n",
            best.name, row.floor, row.goal
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(ours: f64) -> String {
        let row = Row { name: "row", unit: "frame", floor: 1.5, goal: 3.0, cases: Vec::new() };
        let summaries = [("ours", ours), ("slow", 100.0), ("fast", 12.0)]
            .map(|(name, nanos)| Summary::new(name, vec![nanos]));
        case(&row, "case", &summaries).lines().last().unwrap().trim().to_owned()
    }

    #[test]
    fn an_outlier_moves_the_spread_and_not_the_median() {
        let summary = Summary::new("ours", vec![90.0, 1.0, 2.0]);
        assert_eq!((summary.fastest, summary.median, summary.slowest), (1.0, 2.0, 90.0));
        assert_eq!(Summary::new("ours", vec![90.0, 1.0, 2.0, 4.0]).median, 3.0);
    }

    #[test]
    fn the_ratio_is_to_the_best_peer() {
        assert_eq!(verdict(4.0), "3.00x fast; floor 1.5, goal 3: goal met");
        assert_eq!(verdict(8.0), "1.50x fast; floor 1.5, goal 3: floor met");
        assert_eq!(verdict(24.0), "0.50x fast; floor 1.5, goal 3: BELOW THE FLOOR");
    }
}
