export declare class Operator {}

export declare const provider: { ping(): Promise<number> }
