import type { UUID, VarveConfig } from 'varve'

export declare const config: VarveConfig
export declare const orderId: UUID
export declare function record(name: string, milliseconds: number): void
