-- The steps between a job's states.

-- Finished jobs whose webhook is not yet delivered, by the time of the next attempt.
local WEBHOOKS = key('webhooks')

local function schedule_webhook(id, due)
  redis.call('ZADD', WEBHOOKS, due, id)
  redis.call('HSET', key('job', id), 'webhook_due_at', due)
end

local function leave_status(job)
  redis.call('ZREM', key('index', job.owner, job.status), job.id)
  redis.call('ZREM', QUEUED, job.id)
end

local function move(job, status, stage)
  if job.status then leave_status(job) end
  job.status = status
  redis.call('HSET', key('job', job.id), 'status', status, 'stage', stage)
  redis.call('ZADD', key('index', job.owner, status), job.created_at, job.id)
  if status == 'queued' then
    redis.call('ZADD', QUEUED, now, job.id)
    make_ready(job, 0)
  end
  publish_change(job)
end

-- Names a job's index entries once its record has expired.
local function expiry_entry(owner, status, id)
  return owner .. ':' .. status .. ':' .. id
end

-- An upload is an input that is still arriving. It is charged like a job, and expires unless pieces keep coming.
local function keep_upload(owner, id)
  local TIMEOUT_S = 120
  redis.call('EXPIRE', key('input', id), 2 * TIMEOUT_S)
  redis.call('ZADD', EXPIRIES, now + TIMEOUT_S * 1e6, expiry_entry(owner, 'upload', id))
end

local function is_upload(owner, id)
  return tonumber(redis.call('ZSCORE', EXPIRIES, expiry_entry(owner, 'upload', id)) or 0) > now
end

-- Removes all that is left of a finished job or an upload.
local function erase(owner, status, id)
  redis.call('ZREM', key('index', owner), id)
  redis.call('ZREM', key('index', owner, status), id)
  redis.call('ZREM', EXPIRIES, expiry_entry(owner, status, id))
  redis.call('ZREM', WEBHOOKS, id)
  redis.call('DEL', key('job', id), key('input', id), key('result', id))
  charge(owner, id, 0, 0)
end

-- Ends a job. Only now does it start to expire, so a job that waits for long is not lost.
local function close(job, status, result_bytes)
  for task = 0, job.shares and job.shares + 1 or 0 do
    end_lease(job, task)
    remove_ready(job.owner, of_task(job.id, task))
    redis.call('DEL', key('work', of_task(job.id, task)))
  end
  move(job, status, status)
  local expires_at = now + job.retention
  local expires_ms = math.floor(expires_at / 1000)
  redis.call('HSET', key('job', job.id), 'finished_at', now, 'expires_at', expires_at)
  redis.call('DEL', key('input', job.id))
  redis.call('PEXPIREAT', key('job', job.id), expires_ms)
  redis.call('PEXPIREAT', key('result', job.id), expires_ms)
  if job.idempotency then redis.call('PEXPIREAT', key('idempotency', job.owner, job.idempotency), expires_ms) end
  redis.call('ZADD', EXPIRIES, expires_at, expiry_entry(job.owner, status, job.id))
  charge(job.owner, job.id, RECORD_BYTES + #(job.webhook or '') + (result_bytes or 0), 0)
  count('finished:' .. status)
  if job.webhook then
    schedule_webhook(job.id, now)
    redis.pcall('PUBLISH', CHANGES, 'webhooks due')
  end
end

local function fail(job, failure)
  redis.call('HSET', key('job', job.id), 'error', failure)
  close(job, 'failed')
end

-- A split job stays `running` while its later tasks wait.
local function requeue(job, task)
  end_lease(job, task)
  count('requeued')
  if task > 0 then return make_ready(job, task) end
  redis.call('HSET', key('job', job.id), 'fraction', 0)
  move(job, 'queued', 'queued')
end

local function retry_or_fail(job, task, failure)
  if tonumber(job[of_task('attempts', task)]) < MAX_ATTEMPTS then requeue(job, task) else fail(job, failure) end
end
