import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';

// Writes the declarations of `drivegate/client`. Its types are derived from the server's schemas,
// but a browser project has neither those nor Node's types, so here they are spelled out.

const root = join(import.meta.dirname, '..');
const sources = join(root, 'clients/typescript');
const target = join(root, 'dist/client/types');
const DERIVED = join(sources, 'schema-types.ts');

const { config } = ts.readConfigFile(join(sources, 'tsconfig.json'), (path) =>
  ts.sys.readFile(path),
) as { config: unknown };
const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, sources);
const emitting = { noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true };
const program = ts.createProgram(fileNames, { ...options, ...emitting });
const checker = program.getTypeChecker();

function commentOn(symbol: ts.Symbol): string {
  const text = ts.displayPartsToString(symbol.getDocumentationComment(checker));
  return text && `/** ${text} */\n`;
}

/** The type with no reference to anything but the language's own types and those in `named`. */
function spellOut(type: ts.Type, named: Map<ts.Type, string>): string {
  const inner = (part: ts.Type): string => named.get(part) ?? spellOut(part, named);
  if (type.isUnion()) return type.types.map(inner).join(' | ').replace('false | true', 'boolean');
  if (checker.isArrayType(type)) {
    return `Array<${checker
      .getTypeArguments(type as ts.TypeReference)
      .map(inner)
      .join()}>`;
  }
  if (!(type.flags & ts.TypeFlags.StructuredType)) return checker.typeToString(type);
  const properties = type.getProperties().map((property) => {
    const optional = property.flags & ts.SymbolFlags.Optional ? '?' : '';
    return `${commentOn(property)}${property.name}${optional}: ${inner(checker.getTypeOfSymbol(property))};`;
  });
  const values = type.getStringIndexType();
  const members = [...properties, ...(values ? [`[key: string]: ${inner(values)};`] : [])];
  return `{\n${members.join('\n').replace(/^/gm, '    ')}\n}`;
}

function derivedTypes(file: ts.SourceFile): string {
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(file) as ts.Symbol);
  const typeOf = (symbol: ts.Symbol): ts.Type => checker.getDeclaredTypeOfSymbol(symbol);
  const named = new Map(exported.map((symbol) => [typeOf(symbol), symbol.name]));
  const declare = (symbol: ts.Symbol): string =>
    `${commentOn(symbol)}export type ${symbol.name} = ${spellOut(typeOf(symbol), named)};\n`;
  return exported.map(declare).join('');
}

function declarationsOf(path: string): string {
  const file = program.getSourceFile(path) as ts.SourceFile;
  if (path === DERIVED) return derivedTypes(file);
  let declarations = '';
  program.emit(file, (_name, text) => (declarations = text));
  return declarations;
}

rmSync(target, { recursive: true, force: true });
// A set's loop also visits what is added meanwhile, so this follows the imports from the entry.
const reached = new Set([join(sources, 'index.ts')]);
for (const path of reached) {
  const declarations = declarationsOf(path);
  const output = join(target, relative(sources, path)).replace(/\.ts$/, '.d.ts');
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(output, declarations);
  for (const { fileName } of ts.preProcessFile(declarations).importedFiles) {
    reached.add(join(dirname(path), fileName.replace(/\.js$/, '.ts')));
  }
}
