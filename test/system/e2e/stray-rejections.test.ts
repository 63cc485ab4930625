import { writeApp } from '../../support/domain'
import { describeWithDynamoDB } from '../../support/dynamodb'
import { deploy } from '../../support/lambda/deployment'
import { startServer } from '../../support/server'

const directory = writeApp({
  'src/app.ts': `
    import { setTimeout as delay } from 'node:timers/promises'
    import { Command, Entity, Event, reduces, type Register, Varve } from 'varve'

    let requests = 0

    @Event
    export class Rang {
      entityID() { return 'bell' }
    }

    @Entity
    export class Bell {
      constructor(readonly id: string) {}
      @reduces(Rang)
      static rang(): Bell { return new Bell('bell') }
    }

    @Command({ authorize: 'all' })
    export class RejectMeanwhile {
      static async handle(_: RejectMeanwhile, register: Register): Promise<void> {
        requests++
        void Promise.reject(new Error('The mail server is down.'))
        await delay(10)
        register.events(new Rang())
      }
    }

    let release = () => {}

    @Command({ authorize: 'all' })
    export class RingLater {
      static async handle(_: RingLater, register: Register): Promise<void> {
        requests++
        void new Promise<void>((resolve) => (release = resolve)).then(() => register.events(new Rang()))
      }
    }

    @Command({ authorize: 'all' })
    export class Report {
      static async handle(): Promise<string> {
        release()
        await delay(10)
        return requests + ' requests, rang: ' + Boolean(await Varve.entity(Bell, 'bell'))
      }
    }`,
})

async function misbehave(graphql: (query: string) => Promise<any>) {
  expect((await graphql('mutation { RejectMeanwhile }')).errors).toMatchObject([
    { extensions: { code: 'UnawaitedError' }, message: expect.stringMatching(/^RejectMeanwhile left a promise/) },
  ])
  await graphql('mutation { RingLater }')
  expect((await graphql('mutation { Report }')).data).toEqual({ Report: '2 requests, rang: false' })
}

test('under varve start, a promise that a handler left behind fails its own run or is logged, and no other', async () => {
  const server = await startServer(directory)
  try {
    await misbehave((query) => server.graphql(query))
    expect(server.output()).toContain('RingLater has ended, and left a promise that was rejected')
  } finally {
    await server.stop()
  }
})

describeWithDynamoDB('on Lambda', () => {
  test('such a promise does not end the process', async () => {
    const aws = await deploy(directory, 'production')
    await misbehave((query) => aws.graphql(query)).finally(() => aws.remove())
  })
})
