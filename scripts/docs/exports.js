// Reads what entry points export, with the doc comments, into plain records for reference.js to print.
const ts = require('typescript')
const { descendants, options } = require('./samples')

const printer = ts.createPrinter({ removeComments: true })
const print = (node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
const list = (nodes = []) => nodes.map(print).join(', ')
const generics = (node) => (node.typeParameters ? `<${list(node.typeParameters)}>` : '')
const hasFlag = (node, flags) => (ts.getCombinedModifierFlags(node) & flags) !== 0

/** A node's doc comment as written. The compiler's own parser would take a decorator in an example for a tag. */
function commentOf(node) {
  const owner = ts.isVariableDeclaration(node) ? node.parent.parent : node
  const source = node.getSourceFile()
  const range = ts.getLeadingCommentRanges(source.text, owner.pos)?.findLast(({ pos }) => source.text[pos + 2] === '*')
  if (!range) return { text: '', examples: [] }

  const body = source.text.slice(range.pos + '/**'.length, range.end - '*/'.length).replace(/^ *\* ?/gm, '')
  const first = source.getLineAndCharacterOfPosition(range.pos).line + 1
  const text = []
  const examples = []
  let open
  for (const [index, line] of body.trimEnd().split(/\r?\n/).entries()) {
    if (/^(@example|```ts|```typescript)$/.test(line.trim())) {
      examples.push((open = { file: source.fileName, line: first + index + 1, lines: [] }))
    } else if (open && line.trim() === '```') open = undefined
    else (open?.lines ?? text).push(line)
  }
  return { text: text.join('\n').trim(), examples: examples.filter(({ lines }) => lines.join('').trim()) }
}

function isPublic(node) {
  const isHidden = hasFlag(node, ts.ModifierFlags.NonPublicAccessibilityModifier)
  return !isHidden && !(node.name && ts.isPrivateIdentifier(node.name)) && !commentOf(node).text.includes('@internal')
}

/** The object that a constant such as `Varve` is written as. */
function literalOf(node) {
  const value = ts.isVariableDeclaration(node) && !node.type ? node.initializer : undefined
  return value && ts.isObjectLiteralExpression(value) ? value : undefined
}

/** Users construct a class only if they could supply every parameter, and a private one is Varve's own to give. */
function membersOf(node) {
  if (ts.isEnumDeclaration(node)) return []
  const members = [...(node.members ?? literalOf(node)?.properties ?? [])].flatMap((member) => {
    if (!ts.isConstructorDeclaration(member)) return [member]
    const fields = member.parameters.filter((parameter) => ts.isParameterPropertyDeclaration(parameter, member))
    return fields.every(isPublic) ? [member, ...fields] : fields
  })
  return members.filter(isPublic)
}

/** An implementation that follows overloads cannot be called. */
function callable(nodes) {
  const overloads = nodes.filter((node) => ts.isFunctionLike(node) && !node.body)
  return overloads.length > 0 ? overloads : nodes
}

class Reader {
  /** The project's types that the record being read has named. */
  named = new Set()

  constructor(program) {
    this.program = program
    this.checker = program.getTypeChecker()
  }

  resolve(symbol) {
    return symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol
  }

  exportsOf(file) {
    const entry = this.checker.getSymbolAtLocation(this.program.getSourceFile(file))
    return this.checker.getExportsOfModule(entry).map((symbol) => this.describe(symbol.name, this.resolve(symbol)))
  }

  /** Remembers the project's types that these parts of a signature name. */
  note(...parts) {
    for (const node of parts.filter(Boolean).flatMap((part) => descendants(part))) {
      const name = node.typeName ?? (ts.isExpressionWithTypeArguments(node) ? node.expression : undefined)
      const symbol = name && this.checker.getSymbolAtLocation(name)
      if (symbol) this.noteSymbol(this.resolve(symbol))
    }
  }

  noteSymbol(symbol) {
    const [node] = symbol.declarations ?? []
    const isOwn = node?.parent && ts.isSourceFile(node.parent) && !node.parent.isDeclarationFile
    if (isOwn && isPublic(node)) this.named.add(symbol)
  }

  typeOf(node) {
    this.note(node.type, ...(node.initializer?.typeArguments ?? []))
    if (node.type) return print(node.type)
    const { checker } = this
    const isCall = ts.isFunctionLike(node)
    const type = isCall ? checker.getSignatureFromDeclaration(node).getReturnType() : checker.getTypeAtLocation(node)
    if (type.symbol) this.noteSymbol(type.symbol)
    return checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation)
  }

  signatureOf(node, name) {
    if (ts.isIndexSignatureDeclaration(node)) return `[${list(node.parameters)}]: ${this.typeOf(node)}`
    const optional = node.questionToken ? '?' : ''
    if (!ts.isFunctionLike(node) || ts.isAccessor(node)) return `${name}${optional}: ${this.typeOf(node)}`
    const parameters = node.parameters.map((parameter) => {
      const label = ts.isIdentifier(parameter.name) ? parameter.name.text : 'options'
      const mark = parameter.questionToken || parameter.initializer ? '?' : ''
      return `${parameter.dotDotDotToken ? '...' : ''}${label}${mark}: ${this.typeOf(parameter)}`
    })
    const result = ts.isConstructorDeclaration(node) ? '' : `: ${this.typeOf(node)}`
    return `${name}${optional}${generics(node)}(${parameters.join(', ')})${result}`
  }

  headOf(node, name) {
    if (ts.isFunctionDeclaration(node)) return `function ${this.signatureOf(node, name)}`
    if (ts.isVariableDeclaration(node)) return literalOf(node) ? '' : `const ${this.signatureOf(node, name)}`
    if (ts.isTypeAliasDeclaration(node)) return `type ${name}${generics(node)} = ${this.typeOf(node)}`
    if (ts.isEnumDeclaration(node)) return `enum ${name} { ${list(node.members)} }`
    const heritage = node.heritageClauses ?? []
    this.note(...heritage)
    const keyword = ts.isClassDeclaration(node) ? 'class' : 'interface'
    return [keyword, name + generics(node), ...heritage.map((clause) => print(clause).trim())].join(' ')
  }

  describeMembers(owner) {
    const byName = new Map()
    for (const node of membersOf(owner)) {
      const name = ts.isConstructorDeclaration(node) ? 'constructor' : (node.name?.getText() ?? '')
      byName.set(name, [...(byName.get(name) ?? []), node])
    }
    return [...byName].map(([name, nodes]) => {
      const label = hasFlag(nodes[0], ts.ModifierFlags.Static) ? `static ${name}` : name
      return { name, signatures: callable(nodes).map((node) => this.signatureOf(node, label)), ...commentOf(nodes[0]) }
    })
  }

  describe(name, symbol) {
    this.named = new Set()
    const nodes = callable(symbol.declarations)
    const comments = nodes.map(commentOf)
    return {
      name,
      symbol,
      named: this.named,
      isValue: (symbol.flags & ts.SymbolFlags.Value) !== 0,
      signatures: nodes.map((node) => this.headOf(node, name)).filter(Boolean),
      text: comments
        .map(({ text }) => text)
        .join('\n\n')
        .trim(),
      examples: comments.flatMap(({ examples }) => examples),
      members: nodes.flatMap((node) => this.describeMembers(node)),
    }
  }
}

/** The records of each entry point, and of the types that their signatures name and no entry point exports. */
function readExports(entryPoints) {
  const files = entryPoints.map(({ file }) => file)
  const reader = new Reader(ts.createProgram(files, options))
  const entries = entryPoints.map(({ specifier, file }) => ({ specifier, records: reader.exportsOf(file) }))
  const exported = entries.flatMap(({ records }) => records)
  const namedBy = (records) =>
    [...new Set(records.flatMap(({ named }) => [...named]))]
      .filter((symbol) => !records.some((record) => record.symbol === symbol))
      .map((symbol) => reader.describe(symbol.name, symbol))
  const near = namedBy(exported)
  // One step further reaches `When` and `Authorize`. Going on, or taking undocumented types, would list the insides.
  const further = namedBy([...exported, ...near]).filter(({ text }) => text)
  return { entries, unexported: [...near, ...further] }
}

module.exports = { readExports }
