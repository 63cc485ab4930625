import { evolve, projects, ReadModel, type UUID } from 'varve'
import { Post } from '../entities/post'

@ReadModel({ authorize: 'all' })
export class PostReadModel {
  readonly id!: UUID
  readonly title!: string
  readonly author!: string

  @projects(Post, 'id')
  static fromPost(post: Post, row?: PostReadModel): PostReadModel {
    return evolve(row, { id: post.id, title: post.title, author: post.author })
  }
}
