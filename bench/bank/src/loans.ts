import { Command, Entity, Event, type ProjectionResult, projects, ReadModel, reduces, Register, UUID } from 'varve'

@Event
export class LoanGranted {
  constructor(
    readonly loanId: UUID,
    readonly branchId: UUID,
    readonly amount: number,
  ) {}

  entityID(): UUID {
    return this.loanId
  }
}

@Entity
export class Loan {
  constructor(
    readonly id: UUID,
    readonly branchId: UUID,
    readonly amount: number,
  ) {}

  @reduces(LoanGranted)
  static granted(event: LoanGranted): Loan {
    return new Loan(event.loanId, event.branchId, event.amount)
  }
}

/** The shared row: every loan of a branch adds to it. */
@ReadModel({ authorize: 'all' })
export class BranchView {
  constructor(
    readonly id: UUID,
    readonly lent: number,
  ) {}

  @projects(Loan, 'branchId')
  static project(loan: Loan, branch?: BranchView): ProjectionResult<BranchView> {
    return new BranchView(loan.branchId, (branch?.lent ?? 0) + loan.amount)
  }
}

@Command({ authorize: 'all' })
export class GrantLoan {
  constructor(
    readonly loanId: UUID,
    readonly branchId: UUID,
    readonly amount: number,
  ) {}

  static async handle(command: GrantLoan, register: Register): Promise<number> {
    register.events(new LoanGranted(command.loanId, command.branchId, command.amount))
    return command.amount
  }
}
