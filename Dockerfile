# A dashboard for strangers. docs/hosting.md lists its settings.
FROM python:3.12-slim

# pyosmium's wheel links against the system's expat, which the slim image lacks.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 1000 microhub && install --directory --owner microhub /data

WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir --requirement requirements.txt
COPY . .
USER 1000

# Optional, relative to this folder: the files to make streets from.
ARG STREETS_FILE=""
ARG DISTRICTS_FILE=""
ENV MICROHUB_HOME=/data \
    MICROHUB_COMPILED=/home/microhub/compiled \
    MICROHUB_STREETS_FILE=$STREETS_FILE \
    MICROHUB_DISTRICTS_FILE=$DISTRICTS_FILE
RUN python -m core.hosting.startup

VOLUME /data
EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=10s --start-period=20s \
    CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8501/_stcore/health', timeout=5)"]
CMD ["python", "-m", "streamlit", "run", "streamlit_app.py", "--server.address=0.0.0.0", "--server.port=8501", "--server.headless=true"]
