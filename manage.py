#!/usr/bin/env python3
from timetabling.site.cli import main

if __name__ == "__main__":
    main()
