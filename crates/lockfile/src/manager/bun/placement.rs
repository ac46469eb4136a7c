//! The folders that Bun's keys stand for. They hold only in its hoisted layout, and not always then.

use foldhash::HashMap;

use crate::Graph;
use crate::manager::Placement;

pub(super) fn of(graph: &Graph) -> Placement {
    let members: HashMap<&str, &str> =
        graph.workspaces().filter_map(|it| Some((it.name(), it.path()?))).collect();
    let packages = graph.nodes().filter(|node| node.path().is_none());
    let folders = packages.map(|node| (node.id(), hoisted_folder(node.key(), &members))).collect();
    Placement { folders, ..Placement::default() }
}

/// The first name of a key such as `web/@acme/ui/glue` may be a workspace's.
fn hoisted_folder(key: &str, members: &HashMap<&str, &str>) -> String {
    let (mut folder, mut parts) = (String::from("."), key.split('/').peekable());
    while let Some(part) = parts.next() {
        let name = if part.starts_with('@') {
            format!("{part}/{}", parts.next().unwrap_or(""))
        } else {
            part.into()
        };
        match members.get(&*name).filter(|_| folder == "." && parts.peek().is_some()) {
            Some(member) => folder = format!("./{member}"),
            None => folder.extend(["/node_modules/", &name]),
        }
    }
    folder
}
