import { parseCron } from '../../../lib/commands/schedules/cron'
import { range } from '../../support/fixtures'

test.each([
  [{ minute: '0/5' }, 'cron(0/5 * * * ? *)'],
  [{ minute: '0', hour: '9', weekDay: 'mon-fri' }, 'cron(0 9 ? * MON-FRI *)'],
  [{ day: '*', weekDay: '2' }, 'cron(* * ? * 2 *)'],
  [{ day: '?', weekDay: '?', year: '2030/2' }, 'cron(* * * * ? 2030/2)'],
])('%j is %s', (fields, expression) => {
  expect(parseCron(fields).expression).toBe(expression)
})

// August 2026 starts on a Saturday.
test.each([
  [{ day: '1/10' }, [1, 11, 21, 31]],
  [{ day: '2,10-14/2' }, [2, 10, 12, 14]],
  [{ day: '30-2' }, [1, 2, 30, 31]],
  [{ day: 'L' }, [31]],
  [{ day: '1W' }, [3]],
  [{ day: '15W' }, [14]],
  [{ day: '16W' }, [17]],
  [{ weekDay: '1' }, [2, 9, 16, 23, 30]],
  [{ weekDay: '6L' }, [28]],
  [{ weekDay: 'TUE#2' }, [11]],
  [{ month: 'JAN-JUL' }, []],
  [{ year: '2025/2' }, []],
])('%j is due on the days %j of August 2026', (fields, days) => {
  const cron = parseCron(fields)
  expect(range(31, 1).filter((day) => cron.matches({ year: 2026, month: 8, day, hour: 0, minute: 0 }))).toEqual(days)
})

test.each<[object, string]>([
  [{ minute: '60' }, 'from 0 to 59'],
  [{ minute: '5x' }, 'from 0 to 59'],
  [{ minute: '0/0' }, 'from 0 to 59'],
  [{ minute: '' }, 'from 0 to 59'],
  [{ minute: '0 9' }, 'from 0 to 59'],
  [{ minute: 5 }, 'Put it in quotes'],
  [{ hour: '?' }, 'from 0 to 23'],
  [{ weekDay: '0' }, '1 (Sunday)'],
  [{ weekDay: '3#1,6#3' }, 'from 1 to 7'],
  [{ weekday: '1' }, 'no field "weekday"'],
  [{ day: '1', weekDay: '2' }, 'both day and weekDay'],
  [{ day: '30', month: 'FEB' }, 'None of its months'],
  [{ year: '2031-2030' }, 'from 1970 to 2199'],
  [{ minute: '1,'.repeat(200) + '1' }, 'longer than 256'],
])('the mistake %#, once made, is refused with its fix', (fields, fix) => {
  expect(() => parseCron(fields)).toThrow(fix)
})
