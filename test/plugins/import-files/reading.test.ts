import fs from 'node:fs'
import { parse } from 'csv-parse/sync'
import iconv from 'iconv-lite'
import { importFiles } from '../../../lib/plugins/import-files'
import { openLedger } from './ledger'

const header = 'accountId,payee,amount,postalCode,paidOn'
const rows = ['a,José Muñoz,1234.5,08075,2026-04-23', 'a,"Jo ""J""\nSmith",-3,,2026-03-04']
const clean = `${[header, ...rows].join('\n')}\n`
const expected = [
  { accountId: 'a', payee: 'José Muñoz', amount: 1234.5, postalCode: '08075', paidOn: new Date('2026-04-23') },
  { accountId: 'a', payee: 'Jo "J"\nSmith', amount: -3, paidOn: new Date('2026-03-04') },
]
const jsonLines = expected.map((event) => JSON.stringify(event)).join('\n')
const dated = (first: string, second: string) => clean.replace('2026-04-23', first).replace('2026-03-04', second)

test.each<[string, string | Buffer]>([
  ['nothing unusual', clean],
  ['a byte-order mark', `\ufeff${clean}`],
  ['UTF-16', iconv.encode(clean, 'utf-16le', { addBOM: true })],
  ['big-endian UTF-16 and no mark', iconv.encode(clean, 'utf-16be')],
  ['Windows-1252', iconv.encode(clean, 'windows-1252')],
  ['CRLF', clean.replaceAll('\n', '\r\n')],
  ['CR and no last line end', clean.trim().replaceAll('\n', '\r')],
  ['tabs', clean.replaceAll(',', '\t')],
  ['semicolons and decimal commas', `sep=;\n${clean.replaceAll(',', ';').replace('1234.5', '1.234,50')}`],
  ["an accountant's numbers", clean.replace('1234.5', '"1,234.50"').replace('-3', '(3)')],
  ['a title and blank rows', `Payments, April\n\n${header}\n,,,,\n${rows.join('\n\n')}\n\n`],
  ['a header that repeats', [header, rows[0], header, rows[1]].join('\n')],
  ['other headings', clean.replace(header, 'ACCOUNT_ID,Payee,AMOUNT,Postal Code,paid-on,')],
  ['spaces and NULs around cells', clean.replace('ñoz', 'ñoz\0\0').replaceAll(',', ' , ')],
  ['a zero that is kept from a spreadsheet', clean.replace('08075', '="08075"')],
  ['days first', dated('23.04.2026', '4.3.2026')],
  ['months first', dated('4/23/2026 12:00 AM', '03/04/2026')],
  ['the names of months', dated('"Thursday, April 23rd, 2026"', '04-Mar-2026')],
  ['offsets', dated('2026/04/23 02:00:00 +0200', '20260304')],
  ['JSON Lines', `// exported\n${jsonLines}\n\n`],
])('a file with %s gives the same events', async (_, content) => {
  const app = await openLedger()
  expect(await app.import(content)).toMatchObject({ stored: 2, rejected: 0 })
  expect(await app.payments('a')).toEqual(expected)
})

test.each([
  `entityId:accountId,eventTypeName:Paid,entityTypeName:Account\n${clean}`,
  `{"entityId":"accountId","eventTypeName":"Paid","entityTypeName":"Account"}\n${jsonLines}`,
])("Booster's first line names the event (%#)", async (content) => {
  const app = await openLedger()
  await app.import(content, { event: undefined })
  expect(await app.payments('a')).toEqual(expected)
})

test('each cell takes the type of its field', async () => {
  const app = await openLedger()
  await app.import(
    'accountId,payee,amount,cleared,method,reference,tags,paidOn\n007,,1e3,Yes,CARD,9007199254740993,"[""x""]",NULL',
  )
  expect(await app.payments('007')).toEqual([
    {
      accountId: '007',
      payee: '',
      amount: 1000,
      cleared: true,
      method: 'card',
      reference: 9007199254740993n,
      tags: ['x'],
    },
  ])
})

const short = 'accountId,payee,amount,paidOn\na,x,1,\n'
const inCodePage = (payee: string, page: string) => iconv.encode(`${short}a,${payee},1,`, page)

test.each<[string | Buffer, RegExp, object, object]>([
  [
    `${short}a,x,1,03/04/2026`,
    /Line 3 has "03\/04\/2026".*--date-order/,
    { dateOrder: 'mdy' },
    { paidOn: new Date('2026-03-04') },
  ],
  [
    `${short}a,x,1,4 Mar 55`,
    /Line 3 has "4 Mar 55".*--first-year/,
    { firstYear: 1950 },
    { paidOn: new Date('1955-03-04') },
  ],
  [`${short}a,x,1.234,`, /Line 3 has "1.234".*--decimal/, { decimal: 'comma' }, { amount: 1234 }],
  [
    `${short}a,x,2.5,\na,x,"2,5",`,
    /Line 3 has "2.5" and line 4 has "2,5".*--decimal/,
    { decimal: 'comma' },
    { amount: 2.5 },
  ],
  [inCodePage('Иван', 'cp1251'), /Line 3 .*--encoding/, { encoding: 'cp1251' }, { payee: 'Иван' }],
  [inCodePage('Dvořák', 'cp1250'), /Line 3 .*Dvoøák.*--encoding/, { encoding: 'cp1250' }, { payee: 'Dvořák' }],
  [inCodePage('Müller', 'macintosh'), /Line 3 .*--encoding/, { encoding: 'macintosh' }, { payee: 'Müller' }],
  [
    'accountId,Who,amount,Notes\na,x,1,y',
    /Line 1 has "Who", "Notes".*--column.*--ignore/,
    { columns: { who: 'payee' }, ignore: ['Notes'] },
    { payee: 'x' },
  ],
])(
  'what is ambiguous stops a file before any row is stored, and an option settles it (%#)',
  async (content, message, options, last) => {
    const app = await openLedger()
    expect((await app.import(content)).refused).toMatch(message)
    expect(await app.records()).toEqual([])
    await app.import(content, options)
    expect((await app.payments('a')).at(-1)).toMatchObject(last)
  },
)

test.each<[string, string, object?]>(
  [
    ['The file is empty', ''],
    ['a workbook', 'PK\x03\x04'],
    ['not JSON Lines', '[{"accountId":"a"}]'],
    ['No header', 'a,x,1'],
    ['no column for amount', 'accountId,payee\na,x'],
    ['two columns for amount', 'accountId,payee,amount,Amount'],
    ['longer than 512 KB', short + 'x'.repeat(600_000)],
    ['no event "Payed"', short, { event: 'Payed' }],
    ['is no code page', short, { encoding: 'hex' }],
    ['was to be imported as Paid', `eventTypeName:Other\n${short}`],
    ['but Account reduces Paid', `eventTypeName:Paid,entityTypeName:Other\n${short}`],
  ].map(([message, content, options = {}]) => [message, content, options] as any),
)('a file is refused with "%s"', async (message, content, options) => {
  expect(await (await openLedger()).import(content, options)).toMatchObject({
    stored: 0,
    refused: expect.stringContaining(message),
  })
})

test('bad rows are reported by their lines, and the rows around them are stored', async () => {
  const app = await openLedger()
  const lines = [
    'a,"two\r\nlines",2,',
    'a,x,many,',
    'a,"open,3,',
    'a,5" disk,4,',
    'a,x,y,5,6',
    ',x,6,',
    'a,x,7,30.02.2026',
    'a,"z",8,',
    'Total,,14,',
  ]
  const { report } = await app.import(short + lines.join('\r\n'))
  expect((await app.payments('a')).map(({ amount }) => amount)).toEqual([1, 2, 4, 8])
  expect(parse(fs.readFileSync(report), { bom: true, from: 2 })).toEqual([
    ['5', 'amount must be a number, but is "many".', 'a,x,many,'],
    ['6', expect.stringContaining('not closed'), 'a,"open,3,'],
    ['8', expect.stringContaining('It has 5 cells'), 'a,x,y,5,6'],
    ['9', 'Paid.accountId is required.', ',x,6,'],
    ['10', expect.stringContaining('must be a date'), 'a,x,7,30.02.2026'],
    ['12', expect.stringContaining('a sum of other rows'), 'Total,,14,'],
  ])
})

test('no cell of a report starts a formula, whatever a spreadsheet splits it at', async () => {
  const { report } = await (await openLedger()).import(`${short}=A1,x,?\n +A1,x;-A1,\t@A1\na,"\n=A1",?`)
  const cells = fs.readFileSync(report, 'utf8').split(/[,;\t\n]/)
  expect(cells.filter((cell) => /^[\s"]*'[=+@-]A1/.test(cell))).toHaveLength(5)
  expect(cells.filter((cell) => /^[\s"]*[=+@-]/.test(cell))).toEqual([])
})

test.each(['utf-8', 'utf-16le'])(
  'in %s, a row that spans two steps is whole, and later lines keep their numbers',
  async (encoding) => {
    const app = await openLedger()
    const content = `${short}${'\r\n'.repeat(4996)}a,x,1.234,\r\na,"é\r\n€\r\nz",2.5,\r\na,x,?,`
    expect(await app.import(iconv.encode(content, encoding))).toMatchObject({ examples: [{ line: 5003 }] })
    expect(await app.payments('a')).toMatchObject([{ amount: 1 }, { amount: 1.234 }, { payee: 'é\n€\nz' }])
  },
)

test.each(['reports', 'uploads/x', '', 'orders/'])('the folder "%s" cannot be watched', (folder) => {
  expect(() => importFiles({ folders: { [folder]: {} } })).toThrow('cannot watch')
})
