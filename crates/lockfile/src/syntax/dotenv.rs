//! `.env` files, as the `dotenv` package reads them: <https://github.com/motdotla/dotenv#what-rules-does-the-parsing-engine-follow>.

/// One `NAME=VALUE`, with the line that it starts on.
pub struct Variable<'t> {
    /// Without an `export` before it.
    pub name: &'t str,
    /// Without its quotes, or the comment after it.
    pub value: String,
    /// Counted from 1.
    pub line: u32,
}

/// The variables in the file's order. A line of any other form is passed over.
pub fn parse(text: &str) -> Vec<Variable<'_>> {
    let (mut variables, mut rest, mut line) = (Vec::new(), text, 1);
    while !rest.is_empty() {
        let mut length = rest.find('\n').map_or(rest.len(), |end| end + 1);
        if let Some((name, start)) = assignment(&rest[..length]) {
            let (value, taken) = quoted(&rest[start..]).unwrap_or_else(|| {
                (rest[start..length].split('#').next().unwrap_or("").trim().to_owned(), 0)
            });
            variables.push(Variable { name, value, line });
            length = length.max(start + taken);
        }
        line += rest[..length].matches('\n').count() as u32;
        rest = &rest[length..];
    }
    variables
}

/// The name that a line sets, and where its value starts.
fn assignment(line: &str) -> Option<(&str, usize)> {
    let (name, value) = line.split_once('=')?;
    let name = name.trim().trim_start_matches("export ").trim_start();
    let is_name =
        !name.is_empty() && name.bytes().all(|it| it.is_ascii_alphanumeric() || b"_.-".contains(&it));
    is_name.then(|| (name, line.len() - value.trim_start_matches([' ', '\t']).len()))
}

/// The value between the quotes that `text` starts with, which may span lines, and its length with them.
fn quoted(text: &str) -> Option<(String, usize)> {
    let quote = text.chars().next().filter(|first| "'\"`".contains(*first))?;
    let (value, _) = text[1..].split_once(quote)?;
    Some((if quote == '"' { value.replace("\\n", "\n") } else { value.to_owned() }, value.len() + 2))
}

#[cfg(test)]
mod tests {
    #[test]
    fn values_lose_their_quotes_and_comments() {
        let text = "# A=0\r\nA = 1 # one\r\nexport B='x # y'\nC=\"1\n2\\n3\" # c\nD=\nnonsense\nE='open";
        let found: Vec<_> = super::parse(text).into_iter().map(|it| (it.line, it.name, it.value)).collect();
        let expected =
            [(2, "A", "1"), (3, "B", "x # y"), (4, "C", "1\n2\n3"), (6, "D", ""), (8, "E", "'open")];
        assert_eq!(found, expected.map(|(line, name, value)| (line, name, value.to_owned())));
    }
}
