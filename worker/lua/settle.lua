-- Ends an attempt that has no output, if it still holds the lease.
-- Returns the job's status, and the number of tasks that became ready.
local name, token, outcome, failure = unpack(ARGV)
local job, task = check_lease(name, token)
if not job then return {} end

if outcome == 'failed' then
  fail(job, failure)
elseif outcome == 'crashed' then
  retry_or_fail(job, task, failure)
else -- handed back, which costs no attempt
  redis.call('HINCRBY', key('job', job.id), of_task('attempts', task), -1)
  requeue(job, task)
end
if not is_open(job) then observe('run', job.started_at) end
return { job.status, is_open(job) and 1 or 0 }
