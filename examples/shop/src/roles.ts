import { Role } from 'varve'

@Role()
export class Manager {}

/** No token has it. The payment webhook gives it to a request that the provider has signed. */
@Role()
export class PaymentProvider {}
