import { Role } from 'varve'

@Role()
export class Manager {}
