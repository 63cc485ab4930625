// Requests to the bank, each with the answer that it must get.
const { randomUUID } = require('node:crypto')

const openingBalance = 1_000_000

function command(name, input, expected) {
  const query = `mutation ($input: ${name}Input!) { ${name}(input: $input) }`
  return { command: name, query, variables: { input }, expected }
}

/** Keeps the balance that the requests made so far lead to, so they must be sent in that order. */
class Account {
  id = randomUUID()
  balance = openingBalance

  constructor(owner = 'Alice') {
    this.owner = owner
  }

  open() {
    return command('OpenAccount', { accountId: this.id, owner: this.owner, amount: this.balance }, this.balance)
  }

  withdraw() {
    return command('Withdraw', { accountId: this.id, amount: 1 }, --this.balance)
  }

  /** One commit of `count` events. */
  withdrawCoins(count) {
    return command('WithdrawCoins', { accountId: this.id, count }, (this.balance -= count))
  }

  /** Reads its row. */
  get() {
    const { id, owner, balance } = this
    const query = 'query ($id: ID!) { AccountView(id: $id) { id owner balance } }'
    return { query, variables: { id }, expected: { id, owner, balance } }
  }

  /** Loads its entity. */
  load() {
    const query = 'query ($input: BalanceInput!) { Balance(input: $input) }'
    return { query, variables: { input: { accountId: this.id } }, expected: this.balance }
  }
}

const grantLoan = (branchId) => command('GrantLoan', { loanId: randomUUID(), branchId, amount: 1 }, 1)

const getBranch = (id, lent) => ({
  query: 'query ($id: ID!) { BranchView(id: $id) { lent } }',
  variables: { id },
  expected: { lent },
})

const issueCard = (cardId, holder) => command('IssueCard', { cardId, holder }, holder)

const listCards = (holder, ids) => ({
  query: 'query ($holder: String!) { ListCardViews(filter: { holder: { eq: $holder } }) { items { id } } }',
  variables: { holder },
  expected: { items: ids.map((id) => ({ id })) },
})

const times = (length, make) => Array.from({ length }, (_, index) => make(index))

/** New accounts, and `count` withdrawals that go round them, five for each. */
function withdrawals(count) {
  const accounts = times(Math.ceil(count / 5), () => new Account())
  return {
    openings: accounts.map((account) => account.open()),
    commands: times(count, (index) => accounts[index % accounts.length].withdraw()),
  }
}

module.exports = { Account, getBranch, grantLoan, issueCard, listCards, times, withdrawals }
