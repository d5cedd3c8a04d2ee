import os

folder = os.environ["REPORT_DIR"]
token = os.getenv("API_TOKEN")
trace = os.getenv("TRACE_REPORTS")
