"""Keras networks. TensorFlow is imported only when one is trained or asked to forecast."""
