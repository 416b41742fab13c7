{{ load }} {{ span }} {{ k }}
