import { type Register, ScheduledCommand, Varve } from 'varve'
import { CatalogItem } from './catalog-item'
import { ProductReordered } from './events'

/** Orders more of what is running low, before it sells out: as many products a night as fit easily in one commit. */
@ScheduledCommand({ minute: '0', hour: '4', timeZone: 'Europe/Madrid' })
export class ReorderLowStock {
  static async handle(register: Register): Promise<void> {
    const low = await Varve.readModel(CatalogItem)
      .filter({ stock: { lt: 3 }, reordered: { eq: false } })
      .limit(50)
      .search()
    register.events(low.map(({ id }) => new ProductReordered(id)))
  }
}
