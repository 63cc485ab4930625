export declare const tracker: { report(name: string, error: Error): Promise<void> }
