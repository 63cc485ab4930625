/** How to read a file. Each has a flag of `varve import-file`. */
export interface ReadOptions {
  /** The event that each row becomes. A file may name it in its first line instead. */
  readonly event?: string
  /** The code page of a file that is not Unicode, such as `windows-1250`. */
  readonly encoding?: string
  /** Whether `03/04/2026` is in April (`dmy`) or March (`mdy`). */
  readonly dateOrder?: DateOrder
  /** The earliest year that two digits can mean: with 1950, `49` is 2049 and `50` is 1950. */
  readonly firstYear?: number
  /** The decimal mark. */
  readonly decimal?: DecimalMark
  /** From heading to field, for columns that are not named after theirs. */
  readonly columns?: Readonly<Record<string, string>>
  /** The headings of columns to leave out. */
  readonly ignore?: readonly string[]
}

export interface ImportFilesOptions {
  /** The bucket's folders that are watched, and how to read the files in each. The default is `{ incoming: {} }`. */
  readonly folders?: Readonly<Record<string, ReadOptions>>
  /** CloudFormation makes up a name unless one is given. */
  readonly bucketName?: string
}

export const dateOrders = ['dmy', 'mdy', 'ymd'] as const
export const decimalMarks = ['point', 'comma'] as const
export type DateOrder = (typeof dateOrders)[number]
export type DecimalMark = (typeof decimalMarks)[number]

export const pluginName = 'import-files'

/** The stack's output that names the bucket. */
export const bucketOutput = 'bucket'

/** The plugin's own folders. None can be watched, so nothing that it writes starts an import. */
export const ownFolders = { reports: 'reports', parts: 'report-parts', uploads: 'uploads' } as const

/** The file cannot be imported as it is, so trying again would not help. */
export class Refusal extends Error {}

/** Names an option for both kinds of user. */
export function setting(name: keyof ReadOptions, values: string): string {
  const flag = name === 'columns' ? 'column' : name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)
  return `--${flag} ${values} (\`${name}\` in the configuration)`
}

export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)
}

export function checkReadOptions({ dateOrder, decimal, firstYear }: ReadOptions): void {
  if (dateOrder !== undefined && !dateOrders.includes(dateOrder)) {
    throw new Error(`dateOrder must be one of ${dateOrders.join(', ')}, but is ${JSON.stringify(dateOrder)}.`)
  }
  if (decimal !== undefined && !decimalMarks.includes(decimal)) {
    throw new Error(`decimal must be point or comma, but is ${JSON.stringify(decimal)}.`)
  }
  if (firstYear !== undefined && !(Number.isInteger(firstYear) && firstYear >= 1000 && firstYear <= 9900)) {
    throw new Error(`The first year must have four digits, such as 1950, but is ${firstYear}.`)
  }
}

export function checkFolders(folders: Readonly<Record<string, ReadOptions>>): void {
  const own: string[] = Object.values(ownFolders)
  for (const [name, options] of Object.entries(folders)) {
    if (!/^[\w.-]+(\/[\w.-]+)*$/.test(name)) {
      throw new Error(
        `importFiles cannot watch ${quote(name)}. Use letters, digits and _ . -, with slashes only between folders.`,
      )
    }
    if (own.includes(name.split('/')[0] as string)) {
      throw new Error(`importFiles cannot watch ${quote(name)}: it keeps ${own.join(', ')} for itself. Pick another.`)
    }
    checkReadOptions(options)
  }
}
