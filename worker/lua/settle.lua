-- Ends an attempt, if it still holds the lease. Returns the job's new status.
local id, token, outcome, failure = unpack(ARGV, 1, 4)
local job = load(id)
if not holds_lease(job, token) then return false end

if outcome == 'succeeded' then
  store_parts(key('result', id), 4)
  redis.call('HSET', key('job', id), 'fraction', 1)
  close(job, 'succeeded')
elseif outcome == 'failed' then
  fail(job, failure)
elseif outcome == 'crashed' then
  retry_or_fail(job, failure)
else -- handed back, which costs no attempt
  redis.call('HINCRBY', key('job', id), 'attempts', -1)
  requeue(job)
end
if not is_open(job) then observe('run', job.started_at) end
return job.status
