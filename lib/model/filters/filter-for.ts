/**
 * Selects values of type `T`. Everything that a filter names must hold.
 *
 * @example
 * const filter: FilterFor<Account> = { balance: { gt: 0 }, or: [{ tags: { includes: 'vip' } }, { nickname: { eq: null } }] }
 */
export type FilterFor<T> = { -readonly [Field in keyof T]?: Condition<NonNullable<T[Field]>> } & Omit<
  Combinators<T>,
  keyof T
>

interface Combinators<T> {
  and?: readonly FilterFor<T>[]
  or?: readonly FilterFor<T>[]
  not?: FilterFor<T>
  isDefined?: boolean
}

// The brackets keep a union in one piece, so that `in` can list several of its members.
type Condition<Value> = 0 extends 1 & Value
  ? object
  : [Value] extends [string]
    ? Ordering<Value> & Text
    : [Value] extends [number | bigint | Date]
      ? Ordering<Value>
      : [Value] extends [string | number | boolean]
        ? Equality<Value>
        : [Value] extends [readonly (infer Element)[] | ReadonlySet<infer Element>]
          ? Presence & { includes?: Partial<Element> }
          : [Value] extends [ReadonlyMap<unknown, unknown>]
            ? Presence
            : FilterFor<Value>

interface Presence {
  isDefined?: boolean
}

interface Equality<Value> extends Presence {
  eq?: Value | null
  ne?: Value | null
  in?: readonly (Value | null)[]
}

interface Ordering<Value> extends Equality<Value> {
  lt?: Value
  lte?: Value
  gt?: Value
  gte?: Value
}

interface Text {
  beginsWith?: string
  contains?: string
  regex?: string
  iRegex?: string
}
