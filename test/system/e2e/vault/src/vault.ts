import { Command, Entity, Event, projects, ReadModel, reduces, type Register, type UUID, Varve } from 'varve'

// Every token is good here, so only the lack of `authorize` keeps a caller out.
Varve.configure('production', (config) => {
  config.tokenVerifiers = [
    {
      verify: async () => ({ header: {}, payload: {} }),
      toUserEnvelope: () => ({ username: 'root', roles: ['Admin'], claims: {} }),
    },
  ]
})

@Event
export class Unlocked {
  constructor(readonly vaultId: UUID) {}

  entityID(): UUID {
    return this.vaultId
  }
}

@Entity
export class Vault {
  constructor(readonly id: UUID) {}

  @reduces(Unlocked)
  static unlocked({ vaultId }: Unlocked): Vault {
    return new Vault(vaultId)
  }
}

@Command()
export class Unlock {
  constructor(readonly vaultId: UUID) {}

  static handle({ vaultId }: Unlock, register: Register): void {
    register.events(new Unlocked(vaultId))
  }
}

@Command({ authorize: 'all' })
export class WhoAmI {
  static handle(_command: WhoAmI, register: Register): string {
    return register.currentUser?.username ?? 'nobody'
  }
}

@ReadModel()
export class Secret {
  constructor(readonly id: UUID) {}

  @projects(Vault, 'id')
  static fromVault({ id }: Vault): Secret {
    return new Secret(id)
  }
}
