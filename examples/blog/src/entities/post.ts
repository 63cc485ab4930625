import { Entity, evolve, reduces, type UUID } from 'varve'
import { PostCreated } from '../events/post-created'

@Entity
export class Post {
  readonly id!: UUID
  readonly title!: string
  readonly content!: string
  readonly author!: string

  @reduces(PostCreated)
  static created(event: PostCreated, post?: Post): Post {
    return evolve(post, { id: event.postId, title: event.title, content: event.content, author: event.author })
  }
}
