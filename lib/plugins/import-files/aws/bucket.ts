import { createReadStream, createWriteStream } from 'node:fs'
import { basename } from 'node:path'
import { unescape } from 'node:querystring'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import {
  GetObjectCommand,
  type GetObjectCommandInput,
  HeadObjectCommand,
  PutObjectCommand,
  S3Client,
  type S3ServiceException,
} from '@aws-sdk/client-s3'
import { ownFolders, Refusal } from '../options'
import type { BucketFile, LocalFile, Source } from '../source'

/** What S3 takes in one request. */
const maxUploadBytes = 5 * 1024 ** 3

let client: S3Client | undefined

function s3(): S3Client {
  return (client ??= new S3Client())
}

async function get(input: GetObjectCommandInput): Promise<Buffer> {
  const { Body } = await s3().send(new GetObjectCommand(input))
  return Buffer.from((await Body?.transformToByteArray()) ?? [])
}

/** `a+b.csv` in an event may be that name, or `a b.csv` form-encoded. The version belongs to only one of them. */
export async function findKey(Bucket: string, Key: string, VersionId: string | undefined): Promise<string> {
  try {
    await s3().send(new HeadObjectCommand({ Bucket, Key, VersionId }))
    return Key
  } catch (error) {
    const status = (error as S3ServiceException).$metadata?.httpStatusCode
    if (status !== 404 && status !== 400) throw error
    return unescape(Key.replaceAll('+', ' '))
  }
}

export function openBucketFile({ bucket: Bucket, key, size, etag, version }: BucketFile, job: string): Source {
  const partKey = (part: number): string => `${ownFolders.parts}/${job}/${part}`
  return {
    size,
    async read(start, length) {
      const Range = `bytes=${start}-${start + length - 1}`
      try {
        return await get({ Bucket, Key: key, VersionId: version, IfMatch: `"${etag}"`, Range })
      } catch (cause) {
        if (!/^(PreconditionFailed|NoSuchKey|NoSuchVersion)$/.test((cause as Error).name)) throw cause
        throw new Refusal(`s3://${Bucket}/${key} was replaced or removed during the import.`, { cause })
      }
    },
    // An object cannot be appended to, so each step writes a part and the last joins them.
    async addToReport({ parts }, Body) {
      await s3().send(new PutObjectCommand({ Bucket, Key: partKey(parts), Body }))
    },
    async finishReport({ parts, bytes }) {
      const Key = `${ownFolders.reports}/${job}/${basename(key)
        .slice(-200)
        .replace(/^\p{Cs}/u, '')}.rejected.csv`
      async function* joined(): AsyncGenerator<Buffer> {
        for (let part = 0; part < parts; part++) yield await get({ Bucket, Key: partKey(part) })
      }
      await putStream(Bucket, Key, Readable.from(joined(), { objectMode: false }), bytes)
      return `s3://${Bucket}/${Key}`
    },
  }
}

/** The SDK does not listen for a body's errors, and would wait for the rest of it. */
async function putStream(Bucket: string, Key: string, Body: Readable, size: number): Promise<BucketFile> {
  const broken = new AbortController()
  Body.once('error', (error) => broken.abort(error))
  const command = new PutObjectCommand({ Bucket, Key, Body, ContentLength: size })
  const { ETag = '', VersionId } = await s3()
    .send(command, { abortSignal: broken.signal })
    .catch((error: unknown) => {
      throw broken.signal.reason ?? error
    })
  return { bucket: Bucket, key: Key, size, etag: ETag.replaceAll('"', ''), version: VersionId }
}

export async function upload(bucket: string, { path, size }: LocalFile, digest: string): Promise<BucketFile> {
  if (size > maxUploadBytes) throw new Error(`${path} is over 5 GB. Copy it into a watched folder with \`aws s3 cp\``)
  return putStream(bucket, `${ownFolders.uploads}/${digest}/${basename(path)}`, createReadStream(path), size)
}

export async function download(address: string, path: string): Promise<void> {
  const [Bucket, ...key] = address.slice('s3://'.length).split('/')
  const { Body } = await s3().send(new GetObjectCommand({ Bucket, Key: key.join('/') }))
  await pipeline(Body as Readable, createWriteStream(path))
}
