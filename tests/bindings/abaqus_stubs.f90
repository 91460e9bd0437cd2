! The two routines of Abaqus that umat.f calls. The job's folder is in JOB_FOLDER.
subroutine getoutdir(folder, length)
  character(256) :: folder
  integer :: length
  call get_environment_variable('JOB_FOLDER', folder, length)
end subroutine

subroutine xit
  stop 3
end subroutine
