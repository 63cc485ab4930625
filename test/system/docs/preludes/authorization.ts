export declare function isRevoked(tokenId: string): Promise<boolean>
