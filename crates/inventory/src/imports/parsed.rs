//! Specifiers by oxc's syntax tree.

use foldhash::HashSet;
use oxc_allocator::Allocator;
use oxc_ast::ast;
use oxc_ast_visit::{Visit, walk};
use oxc_parser::ParseOptions;
use oxc_span::{SourceType, Span};

use super::extract::Specifier;

/// Files with deeper brackets are searched as text: each level takes the parser a dozen frames.
const MAX_NESTING: usize = 1000;
/// The parser tries each open `<` of a statement as type arguments, and backtracks.
const MAX_ANGLES: usize = 24;

#[derive(Default)]
pub struct Parser(Allocator);

impl Parser {
    /// None if the file does not parse.
    pub fn specifiers<'s>(&mut self, path: &str, text: &'s str) -> Option<Vec<Specifier<'s>>> {
        let kind =
            SourceType::from_path(path).ok().filter(|kind| !is_too_deep(text, kind.is_typescript()))?;
        let kind = if kind.is_javascript() { kind.with_jsx(true) } else { kind };
        let options = ParseOptions {
            allow_return_outside_function: true,
            preserve_parens: false,
            ..Default::default()
        };
        self.0.reset();
        let parsed = oxc_parser::Parser::new(&self.0, text, kind).with_options(options).parse();
        let mut finder = Finder { text, types_only: kind.is_typescript_definition(), ..Finder::default() };
        finder.visit_program(&parsed.program);
        (!parsed.panicked).then(|| finder.finish())
    }
}

fn is_too_deep(text: &str, is_typescript: bool) -> bool {
    let (mut depth, mut angles) = (0usize, 0usize);
    text.bytes().any(|byte| {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            b'<' if is_typescript => angles += 1,
            b'>' => angles = angles.saturating_sub(1),
            b';' => angles = 0,
            _ => {}
        }
        depth > MAX_NESTING || angles > MAX_ANGLES
    })
}

#[derive(Default)]
struct Finder<'s> {
    text: &'s str,
    found: Vec<Specifier<'s>>,
    types_only: bool,
    /// The names that an import gives, by its index in `found`.
    bindings: Vec<(usize, Vec<&'s str>)>,
    /// How many types the visit is within.
    type_depth: usize,
    /// The names that are used as values, and those used in types.
    used: [HashSet<&'s str>; 2],
}

impl<'s> Finder<'s> {
    /// TypeScript drops an import whose names are used only in types, with or without the word `type`.
    fn finish(mut self) -> Vec<Specifier<'s>> {
        for (index, names) in &self.bindings {
            let [in_values, in_types] =
                self.used.each_ref().map(|used| names.iter().any(|name| used.contains(name)));
            if let Some(specifier) = self.found.get_mut(*index) {
                specifier.type_only |= in_types && !in_values;
            }
        }
        self.found
    }

    fn spelling(&self, name: Span) -> &'s str {
        self.text.get(name.start as usize..name.end as usize).unwrap_or("")
    }

    fn within_type(&mut self, visit: impl FnOnce(&mut Self)) {
        self.type_depth += 1;
        visit(self);
        self.type_depth -= 1;
    }

    /// `quoted` is the span of a literal, with its quotes.
    fn add(&mut self, quoted: Span, type_only: bool) {
        let offset = quoted.start as usize + 1;
        let text = self.text.get(offset..(quoted.end as usize).saturating_sub(1));
        self.found.extend(text.map(|text| Specifier {
            text,
            offset,
            type_only: type_only || self.types_only,
        }));
    }

    fn add_if_constant(&mut self, expression: &ast::Expression<'_>) {
        match expression {
            ast::Expression::StringLiteral(literal) => self.add(literal.span, false),
            ast::Expression::TemplateLiteral(literal) if literal.expressions.is_empty() => {
                self.add(literal.span, false)
            }
            _ => {}
        }
    }
}

/// Whether there are names in the braces, and each is marked `type`.
fn all_types(mut marked: impl ExactSizeIterator<Item = bool>) -> bool {
    marked.len() > 0 && marked.all(|is_type| is_type)
}

impl<'a> Visit<'a> for Finder<'_> {
    fn visit_import_declaration(&mut self, it: &ast::ImportDeclaration<'a>) {
        let is_type = |name: &ast::ImportDeclarationSpecifier<'_>| matches!(name, ast::ImportDeclarationSpecifier::ImportSpecifier(name) if name.import_kind.is_type());
        let each = it.specifiers.as_ref().is_some_and(|names| all_types(names.iter().map(is_type)));
        let names = it.specifiers.iter().flatten().map(|name| self.spelling(name.local().span)).collect();
        self.bindings.push((self.found.len(), names));
        self.add(it.source.span, it.import_kind.is_type() || each);
    }

    fn visit_identifier_reference(&mut self, it: &ast::IdentifierReference<'a>) {
        let name = self.spelling(it.span);
        self.used[usize::from(self.type_depth > 0)].insert(name);
    }

    fn visit_ts_type(&mut self, it: &ast::TSType<'a>) {
        self.within_type(|finder| walk::walk_ts_type(finder, it));
    }

    fn visit_ts_interface_heritage(&mut self, it: &ast::TSInterfaceHeritage<'a>) {
        self.within_type(|finder| walk::walk_ts_interface_heritage(finder, it));
    }

    fn visit_ts_class_implements(&mut self, it: &ast::TSClassImplements<'a>) {
        self.within_type(|finder| walk::walk_ts_class_implements(finder, it));
    }

    fn visit_export_from_declaration(&mut self, it: &ast::ExportFromDeclaration<'a>) {
        let each = all_types(it.specifiers.iter().map(|name| name.export_kind.is_type()));
        self.add(it.source.span, it.export_kind.is_type() || each);
    }

    fn visit_export_all_declaration(&mut self, it: &ast::ExportAllDeclaration<'a>) {
        self.add(it.source.span, it.export_kind.is_type());
    }

    fn visit_ts_import_equals_declaration(&mut self, it: &ast::TSImportEqualsDeclaration<'a>) {
        if let ast::TSModuleReference::ExternalModuleReference(module) = &it.module_reference {
            self.add(module.expression.span, it.import_kind.is_type());
        }
    }

    fn visit_ts_import_type(&mut self, it: &ast::TSImportType<'a>) {
        self.add(it.source.span, true);
        walk::walk_ts_import_type(self, it);
    }

    fn visit_import_expression(&mut self, it: &ast::ImportExpression<'a>) {
        self.add_if_constant(&it.source);
        walk::walk_import_expression(self, it);
    }

    fn visit_call_expression(&mut self, it: &ast::CallExpression<'a>) {
        if (it.callee.is_specific_id("require") || it.callee.is_specific_member_access("require", "resolve"))
            && let Some(argument) = it.arguments.first().and_then(ast::Argument::as_expression)
        {
            self.add_if_constant(argument);
        }
        walk::walk_call_expression(self, it);
    }
}
