//! A graph in the DOT language of Graphviz.

use super::{Graph, Shape, Stroke};

/// A string that Graphviz shows as it stands: it also reads `\N` and `&amp;` inside quotes.
fn quoted<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    let escape = |line: &String| {
        let line = line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        line.replace(char::is_control, "\u{fffd}")
    };
    format!("\"{}\"", lines.into_iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

impl Graph {
    pub fn to_dot(&self) -> String {
        let mut text = format!(
            "digraph {{\n  label={}\n  labelloc=t\n  node [shape=box, fontname=monospace]\n  \
             edge [fontname=monospace, fontsize=11]\n",
            quoted([&self.title].into_iter().chain(&self.left_out))
        );
        self.write_nodes(&mut text);
        for edge in &self.edges {
            let style = match edge.stroke {
                Stroke::Unique | Stroke::Taken => ", penwidth=2",
                Stroke::Immutable => ", color=royalblue",
                Stroke::Shared => ", color=seagreen",
                Stroke::Group => ", color=purple, style=dashed",
                Stroke::Awaited => ", color=red, fontcolor=red, style=dotted, penwidth=2",
                Stroke::Plain => "",
                Stroke::Hidden => ", style=invis",
            };
            let from = edge.from;
            let to = edge.to;
            let label = quoted(&edge.label);
            text += &format!("  n{from} -> n{to} [label={label}{style}]\n");
        }
        text + "}\n"
    }

    /// Each cluster's nodes, inside its braces.
    fn write_nodes(&self, text: &mut String) {
        let slot = |cluster: Option<usize>| cluster.map_or(0, |id| id + 1);
        let mut contents = vec![(String::new(), Vec::new()); self.clusters.len() + 1];
        for (id, cluster) in self.clusters.iter().enumerate().rev() {
            contents[slot(cluster.parent)].1.push(id);
        }
        for (id, node) in self.nodes.iter().enumerate() {
            let style = match node.shape {
                Shape::Statement => "",
                Shape::Stuck => ", color=red, penwidth=2",
                Shape::Test => ", shape=hexagon",
                Shape::End => ", color=gray50",
                Shape::Fork | Shape::Join => ", shape=oval, height=0.2, fontsize=11",
                Shape::Resource => ", shape=oval",
                Shape::Elsewhere => ", style=dashed",
            };
            let number = node.statement.map(|(_, line)| format!("{line}: ")).unwrap_or_default();
            let label = quoted([&(number + &node.text)].into_iter().chain(&node.notes));
            contents[slot(node.cluster)].0 += &format!("  n{id} [label={label}{style}]\n");
        }
        *text += &contents[0].0;
        let mut open = vec![0];
        while let Some(&inside) = open.last() {
            if let Some(id) = contents[inside].1.pop() {
                let style = if self.clusters[id].is_split { "dashed" } else { "rounded" };
                *text += &format!("  subgraph cluster_{id} {{\n  label=\"\"\n  style={style}\n");
                *text += &contents[id + 1].0;
                open.push(id + 1);
            } else if open.pop() != Some(0) {
                *text += "  }\n";
            }
        }
    }
}
