import { Event, type UUID } from 'varve'

@Event
export class PostCreated {
  constructor(
    readonly postId: UUID,
    readonly title: string,
    readonly content: string,
    readonly author: string,
  ) {}

  entityID(): UUID {
    return this.postId
  }
}
