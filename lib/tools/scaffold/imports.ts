import path from 'node:path'
import { relativePath } from '../../build/own-package'
import type { Exported } from './exports'

const builtInTypes =
  'Array Date Map Omit Partial Pick Readonly ReadonlyArray ReadonlyMap ReadonlySet Record Required Set'

const generators: Record<string, string> = { Event: 'new:event', Entity: 'new:entity' }

/** What one new file imports. Each method records a name as the file's text comes to use it. */
export class Imports {
  private readonly modules = new Map([['varve', new Map<string, { isValue: boolean }>()]])

  constructor(
    private readonly own: { readonly name: string; readonly file: string },
    private readonly exported: readonly Exported[],
  ) {}

  /** Names as an import lists them: `Command`, `type Register`. */
  fromVarve(...names: string[]): void {
    for (const name of names) this.add('varve', name.replace('type ', ''), !name.startsWith('type '))
  }

  type(name: string): void {
    if (name === 'UUID') return this.fromVarve('type UUID')
    if (name === this.own.name || builtInTypes.split(' ').includes(name)) return
    this.addExported(this.find(name, 'new:type'), false)
  }

  /** A class of the app that has one of these decorators. */
  decorated(name: string, ...decorators: [string, ...string[]]): Exported {
    const found = this.find(name, generators[decorators[0]])
    if (!found.decorators.some((decorator) => decorators.includes(decorator))) {
      throw new Error(`${name} has no @${decorators.join(' or @')}. Name a class that has.`)
    }
    this.addExported(found, true)
    return found
  }

  print(): string {
    return [...this.modules]
      .filter(([, names]) => names.size > 0)
      .map(([module, names]) => {
        const sorted = [...names].sort(([a], [b]) => a.localeCompare(b, 'en'))
        const onlyTypes = sorted.every(([, { isValue }]) => !isValue)
        const list = sorted.map(([name, { isValue }]) => (isValue || onlyTypes ? name : `type ${name}`))
        const quoted = /['\\]/.test(module) ? JSON.stringify(module) : `'${module}'`
        return `import ${onlyTypes ? 'type ' : ''}{ ${list.join(', ')} } from ${quoted}`
      })
      .join('\n')
  }

  private find(name: string, generator: string | undefined): Exported {
    const [found, other] = this.exported.filter((candidate) => candidate.name === name)
    if (!found) {
      const fix = generator ? `create it first with \`varve ${generator}\`` : 'write it first'
      throw new Error(`No file under src/ exports ${JSON.stringify(name)}. Check the spelling, or ${fix}.`)
    }
    if (other && other.file !== found.file) {
      throw new Error(`Both ${found.file} and ${other.file} export ${name}. Rename one of them.`)
    }
    return found
  }

  private addExported({ name, file }: Exported, isValue: boolean): void {
    const module = relativePath(path.dirname(this.own.file), file).replace(/\.ts$/, '')
    this.add(module.startsWith('../') ? module : `./${module}`, name, isValue)
  }

  private add(module: string, name: string, isValue: boolean): void {
    const isTaken = [...this.modules].some(([other, names]) => other !== module && names.has(name))
    if (isTaken || name === this.own.name) {
      throw new Error(`The new file needs ${name} from '${module}', and would have two of that name. Rename yours.`)
    }
    const names = this.modules.get(module) ?? new Map<string, { isValue: boolean }>()
    this.modules.set(module, names.set(name, { isValue: isValue || (names.get(name)?.isValue ?? false) }))
  }
}
