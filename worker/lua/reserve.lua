-- Makes room for what a task is about to stage. Returns 0 if there is none, or the lease is lost.
local name, token, bytes = unpack(ARGV)
local job = check_lease(name, token)
return job and make_room(job, tonumber(bytes)) and 1 or 0
