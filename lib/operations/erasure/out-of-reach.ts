/** Where an erasure cannot look. Its result lists them, and docs/guides/erasure.md says what to do about each. */
export const outOfReach = [
  "The entity's id, which is in keys and in the job's name",
  "What the app's code copied into other entities' events or a plugin's jobs, or sent elsewhere",
  'Commands that wait in a timer or the queue, dead letters, and imported files',
  'Published events, and stream records for a day',
  'Backups, point-in-time recovery, exports and logs',
  'Rows of read models that left the app under Varve 0.1.0',
]

/** A deletion leaves the entity's other events, and these may have grown from the deleted one. */
export const outOfDeletionsReach = [
  "The entity's later events, and a state that migrateEntity stored after the event",
  ...outOfReach.slice(1),
]
