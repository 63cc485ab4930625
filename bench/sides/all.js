const { Account, times } = require('../workload')
const { deployBooster } = require('./booster')
const { deployCastore, deployFloor } = require('./hand-written')
const { project, withLambda } = require('./lambda')
const { deployVarve } = require('./varve')

/** Every side that is `wanted`, on new tables. One that has read models gets `rows`: accounts that are projected. */
async function deployAll(wanted) {
  const varve = await withRows(await deployVarve())
  return [
    varve,
    wanted('Floor') && { ...deployFloor(varve), rows: varve.rows },
    wanted('Castore') && (await deployCastore()),
    wanted('Booster') && (await withRows(await deployBooster())),
  ].filter(Boolean)
}

async function withRows(side) {
  const rows = times(20, () => new Account())
  await withLambda(side, {}, (lambda) => lambda.ask(...rows.map((account) => account.open())))
  await project(side)
  return { ...side, rows }
}

module.exports = { deployAll }
