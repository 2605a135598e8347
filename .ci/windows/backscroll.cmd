@echo off
rem The same as backscroll.exe, for a PC that blocks programs which are not signed.
if not exist "%~dp0python\python.exe" goto not_unzipped
"%~dp0python\python.exe" "%~dp0python\start.py" %*
exit /b %errorlevel%

:not_unzipped
echo Unzip Backscroll first: right-click the ZIP file and choose Extract All. 1>&2
if "%~1"=="" pause
exit /b 1
