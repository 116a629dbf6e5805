import { join } from 'node:path';
import ts from 'typescript';

/** Every export of the package, then every declaration that those lead to, without comments. */
export function apiReport(packageFolder, exportsMap) {
  const entries = Object.entries(exportsMap).filter(([, { types }]) => types);
  const fileOf = ({ types }) => join(packageFolder, types);
  const program = ts.createProgram(
    entries.map(([, target]) => fileOf(target)),
    { module: ts.ModuleKind.NodeNext, types: [] },
  );
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const reached = new Set();

  function reach(symbol) {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const declaration of target.declarations ?? []) {
      const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
      const isOurs = statement.getSourceFile().fileName.startsWith(packageFolder);
      if (!isOurs || !statement.parent || !ts.isSourceFile(statement.parent) || reached.has(statement)) continue;
      reached.add(statement);
      visit(statement);
    }
  }

  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(symbol);
    ts.forEachChild(node, visit);
  }

  const lists = entries.map(([path, target]) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(fileOf(target))));
    exported.forEach(reach);
    return `# tandem-compute${path.slice(1)}\n${exported
      .map(({ name }) => name)
      .sort()
      .join('\n')}`;
  });
  const texts = [...reached].map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()));
  const declarations = texts.map((text) => text.replace(/^(export )?(declare )?/, '')).sort();
  return `${[...lists, '# Declarations', ...declarations].join('\n\n')}\n`;
}
