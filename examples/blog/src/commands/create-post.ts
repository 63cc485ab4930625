import { Command, type Register, type UUID } from 'varve'
import { PostCreated } from '../events/post-created'

@Command({ authorize: 'all' })
export class CreatePost {
  constructor(
    readonly postId: UUID,
    readonly title: string,
    readonly content: string,
    readonly author: string,
  ) {}

  static handle(command: CreatePost, register: Register): void {
    register.events(new PostCreated(command.postId, command.title, command.content, command.author))
  }
}
