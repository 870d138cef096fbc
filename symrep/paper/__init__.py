"""All that is about Martinez-Vaquero and Cuesta (2014): its descriptions, its functions, figures and claims."""
