import type { TaskReport } from '../../model/task'
import { oneLine } from '../../runtime/telemetry/printable'

export interface Screen {
  readonly isTTY?: boolean
  readonly columns?: number
  readonly rows?: number
  write(text: string): unknown
}

const barWidth = 20

/** How often a log gets a line for a task that has only moved on, in milliseconds. */
const logInterval = 5000

/** Returns what draws a job's tasks: over the last drawing on a terminal, and as a log of changes elsewhere. */
export function createTaskDisplay(screen: Screen, now = Date.now): (tasks: readonly TaskReport[]) => void {
  const firstSeen = new Map<string, { time: number; done: number }>()
  const logged = new Map<string, { time: number; status: string; done?: number }>()
  let drawn = 0

  /** Measured from when this process first saw the task run, since it may have lain still for days before. */
  function rateOf({ path, status, progress }: TaskReport): number | undefined {
    if (!progress || (status !== 'running' && status !== 'queued')) return undefined
    const key = JSON.stringify(path)
    const first = firstSeen.get(key) ?? { time: now(), done: progress.done }
    firstSeen.set(key, first)
    const seconds = (now() - first.time) / 1000
    return seconds > 0 && progress.done > first.done ? (progress.done - first.done) / seconds : undefined
  }

  function log(tasks: readonly TaskReport[]): void {
    for (const task of tasks) {
      const key = JSON.stringify(task.path)
      const last = logged.get(key)
      const state = { time: now(), status: task.blockedBy ?? task.status, done: task.progress?.done }
      const line = `${[tasks[0]?.name, ...task.path].join(' / ')}: ${describeTask(task, rateOf(task))}`
      if (last?.status === state.status && (last.done === state.done || state.time - last.time < logInterval)) continue
      logged.set(key, state)
      screen.write(`${oneLine(line)}\n`)
    }
  }

  function draw(tasks: readonly TaskReport[]): void {
    const ended = tasks[0]?.endedAt !== undefined
    // The cursor cannot go back above the screen, so a tall tree loses its finished tasks first.
    const room = ended ? Infinity : Math.max((screen.rows || 24) - 2, 1)
    const shown =
      tasks.length <= room ? tasks : tasks.filter(({ status, path }) => status !== 'done' || path.length === 0)
    const lines = shown
      .slice(0, room)
      .map((task) => `${bar(task)} ${'  '.repeat(task.path.length)}${task.name}: ${describeTask(task, rateOf(task))}`)
    const reason = !ended && tasks[0]?.blockedBy
    if (reason) lines.push(...wrap(reason, screen.columns || 80))
    const text = lines.map((line) => `${oneLine(line)}\n`).join('')
    // Wrapping is off while the job runs, so that each line takes one row. The last drawing shows errors whole.
    screen.write(`${drawn > 0 ? `\x1b[${drawn}F\x1b[J` : ''}${ended ? text : `\x1b[?7l${text}\x1b[?7h`}`)
    drawn = lines.length
  }

  return screen.isTTY ? draw : log
}

/** `rate` is in units a second. */
export function describeTask({ status, progress, error, blockedBy }: TaskReport, rate?: number): string {
  const parts: string[] = [blockedBy ? 'blocked' : status]
  const reason = error ?? blockedBy
  if (progress) {
    const { done, total, unit } = progress
    parts.push(`${number(done)}${total === undefined ? '' : ` of ${number(total)}`} ${unit}`)
    if (rate) parts.push(`${number(Number(rate.toPrecision(3)))}/s`)
    if (rate && total !== undefined && total > done) parts.push(`${duration((total - done) / rate)} left`)
  }
  return `${parts.join(', ')}${reason ? `. ${reason}` : ''}`
}

function wrap(text: string, width: number): string[] {
  return text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, 'g')) ?? []
}

function bar({ status, progress }: TaskReport): string {
  const share = status === 'done' ? 1 : progress?.total ? Math.min(progress.done / progress.total, 1) : 0
  return '█'.repeat(Math.floor(share * barWidth)).padEnd(barWidth, '░')
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`
}

function number(value: number): string {
  return value.toLocaleString('en')
}
