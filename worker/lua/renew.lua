-- Extends a lease and records progress. Returns 0 if the job has ended or the task was taken over.
local name, token, lease, fraction, stage = unpack(ARGV)
local job, task = check_lease(name, token)
if not job then return 0 end
redis.call('ZADD', LEASES, now + lease, name)

if is_share(job, task) then
  job['fraction:' .. task] = fraction
  redis.call('HSET', key('job', job.id), 'fraction:' .. task, fraction)
  add_run_time(job)
  show_share_progress(job)
elseif task > 0 then
  add_run_time(job)
  if tonumber(fraction) >= tonumber(job.fraction) then advance(job, fraction, stage) end
elseif tonumber(job.fraction) ~= tonumber(fraction) or job.stage ~= stage then
  redis.call('HSET', key('job', job.id), 'fraction', fraction, 'stage', stage)
  publish_change(job)
end
return 1
