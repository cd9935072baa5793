FROM python:3.11-slim

RUN useradd --create-home --uid 10001 ensala
WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir --require-hashes --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY accounts accounts
COPY allocation allocation
COPY timetabling timetabling
COPY templates templates
COPY static static
COPY locale locale
RUN pip install --no-cache-dir --no-deps . && rm -r /app/*

USER ensala
ENV PYTHONUNBUFFERED=1 ENSALA_DATA=/home/ensala/data
RUN mkdir -m 700 /home/ensala/data && python -m allocation.solver.warm_up
EXPOSE 8000
ENTRYPOINT ["ensala"]
CMD ["web", "--bind", "0.0.0.0:8000"]
